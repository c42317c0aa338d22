// Where one hotspot lies: its targets' evidence along the chromosome, and then close up, over the genes.
const GENE_LANES = 4, NAMED_GENES = 14;

function drawPlace(spot) {
  const rows = data.tables.hotspot_evidence?.rows.filter((row) => row.hotspot === spot.hotspot && row.x != null);
  if (!rows) return;
  element("hotspot-place").hidden = !rows.length || spot.credible_start == null;
  if (element("hotspot-place").hidden) return;
  const shift = spot.x - spot.pos, [from, to] = [spot.credible_start + shift, spot.credible_end + shift];
  const whole = [rows[0].x, rows.at(-1).x], margin = Math.max(to - from, (whole[1] - whole[0]) / 2000, 1e-6);
  const close = [from - margin, to + margin];
  const curve = (mode) => ({
    x: rows.map((row) => row.x), y: rows.map((row) => row.lod), mode, hoverinfo: "text",
    hovertext: rows.map((row) => `${literal(row.marker)}: LOD ${format(row.lod)}`),
    line: { color: COLOURS.distant, width: 1.5 }, marker: { size: 5 },
  });
  const layout = (holder, range, more) => ({
    shapes: [{ ...upright(from, COLOURS.band, 1), type: "rect", x1: to, fillcolor: COLOURS.band, opacity: 0.3 }],
    xaxis: { range, showgrid: false, tickangle: 0, ...genomeTicks(data.axes.across, range, 1.7 * (holder.clientWidth - 70)), ...more },
  });
  const title = "LOD of all targets", [left, right] = ["hotspot-chromosome", "hotspot-interval"].map(element);
  const { traces, annotations } = geneLanes(spot, close, right.clientWidth - 70);
  return Promise.all([
    plot(left, [curve("lines")], { ...layout(left, whole), yaxis: { title, rangemode: "tozero" } }),
    plot(right, [curve("lines+markers"), ...traces], {
      ...layout(right, close, { anchor: "y2" }), annotations,
      yaxis: { title, rangemode: "tozero", domain: [0.4, 1] },
      yaxis2: { domain: [0, 0.36], range: [GENE_LANES - 0.5, -0.9], visible: false, fixedrange: true },
    }),
  ]);
}

// The genes of a range as bars. The best candidates are named first, then the nearest, and no name covers another.
function geneLanes(spot, [from, to], pixels) {
  const { ids, symbols, places, lengths } = data.genes;
  const ranks = new Map(data.tables.candidates.rows.filter((row) => row.hotspot === spot.hotspot).map((row) => [row.gene, row.rank]));
  const genes = ids.map((id, i) => ({ name: literal(symbols[i] || id), rank: ranks.get(id), start: places[i], end: places[i] + lengths[i] }))
    .filter(({ start, end }) => start != null && end >= from && start <= to)
    .sort((a, b) => a.start - b.start).map((gene, i) => ({ ...gene, lane: i % GENE_LANES }));
  const away = ({ start }) => Math.abs(start - spot.x);
  const colour = ({ rank }) => (rank <= 3 ? COLOURS.mark : COLOURS.other), annotations = [];
  for (const gene of [...genes].sort((a, b) => (a.rank ?? Infinity) - (b.rank ?? Infinity) || away(a) - away(b))) {
    const half = 4 * gene.name.length * (to - from) / pixels;
    const x = Math.min(Math.max((gene.start + gene.end) / 2, from + half), to - half);
    if (annotations.length === NAMED_GENES) break;
    if (annotations.some((other) => other.y === gene.lane && Math.abs(other.x - x) < half + other.half)) continue;
    annotations.push({ text: gene.name, x, half, y: gene.lane, yref: "y2", yshift: 10, showarrow: false, font: { size: 10, color: colour(gene) } });
  }
  const least = 2 * (to - from) / pixels;
  const traces = [{
    type: "bar", orientation: "h", yaxis: "y2", width: 0.25, hoverinfo: "text",
    y: genes.map((gene) => gene.lane), base: genes.map((gene) => gene.start),
    x: genes.map(({ start, end }) => Math.max(end - start, least)), marker: { color: genes.map(colour) },
    hovertext: genes.map(({ name, rank }) => name + (rank ? `, candidate ${rank}` : "")),
  }];
  return { traces, annotations };
}
