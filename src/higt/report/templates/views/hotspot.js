// The hotspot view: its position, its targets and the signs of their effects, its candidate genes and GO terms.
async function openHotspot(asked) {
  const name = asked.trim().toUpperCase(), known = hotspotsByName.has(name);
  say("no-hotspot", !known && `This run has no hotspot \u201c${asked}\u201d.`);
  if (hotspotsByName.size) element("hotspot-view").hidden = !known;
  const drawn = known && showHotspot(hotspotsByName.get(name));
  element(known ? "hotspot-view" : "to-hotspots").scrollIntoView();
  await drawn;
}

async function showHotspot(spot) {
  const { links, candidates, enrichment } = data.tables, name = spot.hotspot, words = data.descriptions[name];
  const targets = links.rows.filter((link) => link.hotspot === name), ranked = candidates.rows.filter((row) => row.hotspot === name);
  element("hotspot-choice").value = name;
  say("hotspot-about", words.about);
  say("hotspot-sought", words.candidates);
  element("hotspot-details").hidden = !spot.n_genes;
  element("hotspot-ranking").hidden = !ranked.length;
  showTable(element("hotspot-targets"), links, {
    rows: targets, without: ["chrom", "pos", "hotspot"], name: `${name}_targets`, none: "They are not among the links that this page holds.",
  });
  showTable(element("hotspot-candidates"), candidates, { rows: ranked, name: `${name}_candidates`, none: "" });
  showTable(element("hotspot-terms"), enrichment, {
    rows: enrichment.rows.filter((row) => row.source === name), without: ["source"], name: `${name}_GO_terms`,
    none: !data.annotated ? "GO terms were not sought, since no annotations were given."
      : enrichment.total > enrichment.rows.length ? "This page holds none. See enrichment.tsv." : "No GO term is enriched among its targets.",
  });
  if (!spot.n_genes) return;
  await drawPlace(spot);
  await drawPatterns(spot);
  const ordered = [...targets].sort((a, b) => a.beta - b.beta), holder = element("directions");
  await plot(holder, `${name}_effects_on_targets`, [{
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
    const textContent = `${hotspot}: ${counted(n_genes, "gene")} at ${marker}${confirmed ? "" : " (unconfirmed)"}`;
    add(choice, "option", { value: hotspot, textContent });
  }
  choice.onchange = () => go(hotspotAddress(choice.value));
  whenSeen(choice, () => inTurn(() => element("hotspot-about").textContent || showHotspot(hotspotsByName.get(choice.value))));
}
