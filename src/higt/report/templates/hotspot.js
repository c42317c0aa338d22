// The hotspot panel: its position, its targets and the signs of their effects, its candidate genes and GO terms.
const hotspotsByName = new Map(data.tables.hotspots.rows.map((spot) => [spot.hotspot, spot]));

async function openHotspot(spot, scroll = true) {
  const { links, candidates, enrichment } = data.tables, name = spot.hotspot;
  const targets = links.rows.filter((link) => link.hotspot === name);
  const up = targets.filter((link) => link.beta > 0).length;
  const [words, from, to] = "credible_start" in spot
    ? ["with a 95% interval from", spot.credible_start, spot.credible_end] : ["from", spot.start, spot.end];
  const locus = from == null ? "" : `, ${words} ${format(from)} to ${format(to)}`;
  const signs = `With the allele that beta counts, ${format(up)} of its targets go up and ${format(targets.length - up)} go down. `;
  element("hotspot-choice").value = name;
  element("hotspot-about").textContent =
    `${name} has its peak at ${spot.marker}${locus}, and is ${spot.confirmed ? "" : "not "}confirmed. ` +
    (spot.n_genes ? signs : "") + data.remarks[name];
  element("hotspot-details").hidden = !spot.n_genes;
  showTable(element("hotspot-targets"), links, targets, ["chrom", "pos", "hotspot"]);
  showTable(element("hotspot-candidates"), candidates, candidates.rows.filter((row) => row.hotspot === name));
  showTable(element("hotspot-terms"), enrichment, enrichment.rows.filter((row) => row.source === name), ["source"]);
  if (scroll) element("hotspot-view").scrollIntoView();
  if (!spot.n_genes) return;
  await drawPlace(spot);
  const ordered = [...targets].sort((a, b) => a.beta - b.beta), holder = element("directions");
  await plot(holder, [{
    type: "bar", links: ordered, y: ordered.map((link) => link.beta), hoverinfo: "text",
    hovertext: ordered.map(linkLabel),
    marker: { color: ordered.map((link) => (link.beta > 0 ? COLOURS.mark : COLOURS.distant)), line: { width: 0 } },
  }], {
    bargap: ordered.length > 150 ? 0 : 0.2, hovermode: "x", yaxis: { title: "beta", zeroline: true },
    xaxis: { title: "Targets, in the order of their effects", showticklabels: false, showgrid: false },
  });
  openLinksOnClick(holder);
}

function offerHotspots() {
  const choice = element("hotspot-choice");
  for (const { hotspot, marker, n_genes, confirmed } of hotspotsByName.values()) {
    const textContent = `${hotspot}: ${format(n_genes)} genes at ${marker}${confirmed ? "" : " (unconfirmed)"}`;
    add(choice, "option", { value: hotspot, textContent });
  }
  choice.onchange = () => openHotspot(hotspotsByName.get(choice.value), false);
  whenSeen(choice, choice.onchange);
}
