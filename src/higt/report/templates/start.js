// Set the page going. Plots are drawn as they come into sight.
for (const holder of document.querySelectorAll(".whole")) showTable(holder, data.tables[holder.id]);
whenSeen(element("map"), drawMap);
element("gene-search").oninput = suggestGenes;
element("gene-search").onkeydown = ({ key }) => {
  if (key === "Enter") element("suggestions").querySelector("button")?.click();
};
if (hotspotsByName.size) offerHotspots();
whenSeen(element("sharing"), drawConditions);
panels(element("quantiles"), data.tables.qq, drawQuantiles);
panels(element("factors"), data.tables.factors, drawFactors);
element("copy").onclick = () => {
  getSelection().selectAllChildren(element("methods"));
  navigator.clipboard?.writeText(element("methods").textContent).catch(() => {}); // it stays selected
};
