// A gene track. Genes in `ranks` are labelled first, then the genes nearest the centre, and no labels overlap.
const GENE_LANES = 4, NAMED_GENES = 14, COLOURED_RANKS = 3;
const GENE_AXIS = { range: [GENE_LANES - 0.5, -0.9], visible: false };

// Return the `genes` in a range, their `trace`, and a function that gives their `labels` in any part of the range.
function geneLanes(holder, ranks, centre, [first, last]) {
  const { ids, places, lengths } = data.genes;
  const genes = ids.map((id, i) => ({ id, rank: ranks.get(id), start: places[i], end: places[i] + lengths[i] }))
    .filter(({ start, end }) => start != null && end >= first && start <= last)
    .sort((a, b) => a.start - b.start).map((gene, i) => ({ ...gene, name: literal(geneName(gene.id)), lane: i % GENE_LANES }));
  const away = ({ start }) => Math.abs(start - centre);
  const colour = ({ rank }) => (rank <= COLOURED_RANKS ? COLOURS.mark : COLOURS.other);
  const byImportance = [...genes].sort((a, b) => (a.rank ?? Infinity) - (b.rank ?? Infinity) || away(a) - away(b));

  function labels([from, to]) {
    const placed = [];
    for (const gene of byImportance.filter(({ start, end }) => end >= from && start <= to)) {
      const half = 4 * gene.name.length * (to - from) / pixelsAlong(holder, "xaxis");
      const x = Math.min(Math.max((gene.start + gene.end) / 2, from + half), to - half);
      if (placed.length === NAMED_GENES) break;
      if (placed.some((other) => other.y === gene.lane && Math.abs(other.x - x) < half + other.half)) continue;
      placed.push({ text: gene.name, x, half, y: gene.lane, yref: "y2", yshift: 10, showarrow: false, font: { size: 10, color: colour(gene) } });
    }
    return placed;
  }

  const trace = {
    type: "bar", orientation: "h", yaxis: "y2", width: 0.2, hoverinfo: "text", showlegend: false,
    y: genes.map((gene) => gene.lane), base: genes.map((gene) => gene.start), x: genes.map(({ start, end }) => end - start || 1e-6),
    marker: { color: genes.map(colour), line: { color: genes.map(colour), width: 1.5 } }, // the line shows the shortest genes
    hovertext: genes.map(({ name, rank }) => name + (rank ? `, candidate ${rank}` : "")),
  };
  return { genes, trace, labels };
}
