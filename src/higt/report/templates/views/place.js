// Plot a hotspot's LOD curve along its chromosome, and again round its credible interval, above a gene track.
function drawPlace(spot) {
  if (!data.layered) return;
  const rows = data.tables.hotspot_evidence.rows.filter((row) => row.hotspot === spot.hotspot && row.x != null);
  element("hotspot-place").hidden = !rows.length || spot.credible_start == null;
  if (element("hotspot-place").hidden) return;
  const interval = [spot.credible_start, spot.credible_end].map((pos) => pos + spot.x - spot.pos);
  const whole = [rows[0].x, rows.at(-1).x], close = spanning(interval, 1, Math.max((whole[1] - whole[0]) / 2000, 1e-6));
  const curve = (mode) => ({
    x: rows.map((row) => row.x), y: rows.map((row) => row.lod), mode, hoverinfo: "text",
    hovertext: rows.map((row) => `${literal(row.marker)}: LOD ${format(row.lod)}`),
    line: { color: COLOURS.distant, width: 1.5 }, marker: { size: 5 },
  });
  const [left, right] = ["hotspot-chromosome", "hotspot-interval"].map(element), axes = { xaxis: data.axes.across };
  const ranks = new Map(data.tables.candidates.rows.filter((row) => row.hotspot === spot.hotspot).map((row) => [row.gene, row.rank]));
  const { genes, trace, labels } = geneLanes(right, ranks, spot.x, close);
  const coloured = genes.filter(({ rank }) => rank <= COLOURED_RANKS).sort((a, b) => a.rank - b.rank).map(({ id }) => geneName(id));
  const yaxis = { title: "LOD of all targets", rangemode: "tozero" };
  say("hotspot-place-about",
    `The evidence of all its targets together, given the other hotspots: along its chromosome, and close up${genes.length ? " above the measured genes" : ""}.`,
    "The band is the 95% credible interval of the causal variant.",
    coloured.length && `Leading candidates are coloured: ${coloured.join(", ")}.`);
  return Promise.all([
    zoomablePlot(left, `${spot.hotspot}_LOD_along_the_chromosome`, [curve("lines")],
      { shapes: [band(interval)], xaxis: { range: whole }, yaxis }, axes),
    zoomablePlot(right, `${spot.hotspot}_LOD_close_up`, [curve("lines+markers"), trace], {
      shapes: [band(interval)], xaxis: { range: close, minallowed: close[0], maxallowed: close[1], anchor: "free", position: 0 },
      yaxis: { ...yaxis, domain: [genes.length ? 0.4 : 0, 1] }, yaxis2: { ...GENE_AXIS, domain: [0, 0.36] },
    }, axes, labels),
  ]);
}
