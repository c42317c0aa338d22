// Diagnostic plots, with a panel for each layer: Q-Q plots, and links by the number of hidden factors.
function panels(holder, table, draw) {
  const layers = [...new Set(table?.rows.map((row) => row.layer))];
  const made = layers.map(() => add(holder, "div", { className: "plot" }));
  whenSeen(holder, () => layers.forEach((layer, i) =>
    draw(made[i], layer, table.rows.filter((row) => row.layer === layer))));
}

function drawQuantiles(holder, layer, rows) {
  const [title, unit] = {
    local: ["Local windows", "\u2212log10 p"], distant: ["Distant candidates", "score"],
    scan: ["Single-marker scan", "\u2212log10 p"],
  }[layer];
  const x = rows.map((row) => row.shuffled), ends = [Math.min(...x), Math.max(...x)];
  plot(holder, `QQ_plot_${layer}`, [
    { x: ends, y: ends, mode: "lines", line: { color: COLOURS.other, dash: "dash", width: 1 }, hoverinfo: "skip" },
    {
      x, y: rows.map((row) => row.observed), mode: "markers", hoverinfo: "text",
      marker: { color: COLOURS[layer] ?? COLOURS.other, size: 4 },
      hovertext: rows.map((row) => `rank ${format(row.rank)}: ${row.observed} against ${row.shuffled}`),
    },
  ], { title: heading(title), xaxis: { title: `Shuffled ${unit}` }, yaxis: { title: `Observed ${unit}` } });
}

function drawFactors(holder, layer, rows) {
  const trace = (tried, mode, marker) => ({
    x: tried.map((row) => row.factors), y: tried.map((row) => row.links), mode, hoverinfo: "text",
    marker: { color: COLOURS[layer], ...marker }, line: { color: COLOURS[layer] },
    hovertext: tried.map((row) => (row.condition ? `${literal(row.condition)}, ` : "") +
      `${row.factors} ${row.damped ? "damped" : "removed"}: ${counted(row.links, "link")}`),
  });
  plot(holder, `links_by_hidden_factors_${layer}`, [
    ...[...new Set(rows.map((row) => row.condition))].map((condition) =>
      trace(rows.filter((row) => !row.damped && row.condition === condition), "lines+markers")),
    trace(rows.filter((row) => row.damped), "markers", { symbol: "diamond", size: 9 }),
    trace(rows.filter((row) => row.chosen), "markers", { symbol: "circle-open", size: 18, color: COLOURS.mark }),
  ], {
    title: heading(layer === "local" ? "Local layer" : "Distant layer"),
    xaxis: { title: "Hidden factors" }, yaxis: { title: "Links among the genes tried" },
  });
}
