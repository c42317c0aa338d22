// Fill the tables and attach the event handlers. Plots are drawn as they scroll into view.
for (const holder of document.querySelectorAll(".whole")) showTable(holder, data.tables[holder.id]);
for (const button of document.querySelectorAll("[data-figure]")) button.onclick = () => saveFigure(button.dataset);
offerDownloads(element("checks-saving"), () => ["checks", [["check", "outcome"],
  ...Array.from(element("checks").rows, ({ cells }) => Array.from(cells, (cell) => cell.textContent))]]);
whenSeen(element("map"), drawMap);
offerSearch();
if (hotspotsByName.size) offerHotspots();
if (data.traits.names.length) offerTraits();
if (data.conditions.length) showConditions();
panels(element("quantiles"), data.tables.qq, drawQuantiles);
panels(element("factors"), data.tables.factors, drawFactors);
element("copy").onclick = () => {
  getSelection().selectAllChildren(element("methods"));
  navigator.clipboard?.writeText(element("methods").innerText).catch(() => {}); // if refused, the text stays selected
};
followAddresses();
