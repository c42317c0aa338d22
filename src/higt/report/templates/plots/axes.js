// Axes along the genome, whose ticks follow the zoom.
// Return an axis's ticks and title: the chromosomes' names, or positions once one chromosome fills most of the range.
function genomeTicks({ label, unit, names, edges, shifts }, [from, to], pixels) {
  const spans = names.map((name, i) => ({
    name: literal(chromosome(name)), shift: shifts[i], low: Math.max(edges[i], from), high: Math.min(edges[i + 1], to),
  }));
  const main = spans.find(({ low, high }) => high - low > 0.6 * (to - from));
  let title = label, ticks = spans.filter(({ low, high }) => (high - low) * pixels > 11 * (to - from))
    .map(({ name, low, high }) => [(low + high) / 2, name]);
  if (main) {
    const rough = (to - from) * Math.min(110 / pixels, 0.2), power = 10 ** Math.floor(Math.log10(rough));
    const step = power * [1, 2, 5, 10].find((factor) => factor * power >= rough);
    const [size, shown] = unit !== "bp" || step < 1e3 ? [1, unit] : step < 1e5 ? [1e3, "kb"] : [1e6, "Mb"];
    title = label.replace(", by chromosome", () => ` on chromosome ${main.name} (${shown})`);
    ticks = [];
    for (let i = Math.ceil((main.low - main.shift) / step); i * step + main.shift <= main.high; i++) {
      ticks.push([i * step + main.shift, formatPosition(i * step / size + 0)]); // adding zero turns -0 into 0
    }
  }
  return { title, tickvals: ticks.map(([at]) => at), ticktext: ticks.map(([, text]) => text) };
}

const pixelsAlong = (holder, key) => (key === "xaxis" ? holder.clientWidth - 70 : holder.clientHeight - 90);

// Draw a zoomable plot. `axes` has a genome axis for xaxis, yaxis or both, and `layout` has their ranges.
// `labels` returns the annotations for a range of the x axis, if they depend on it.
async function zoomablePlot(holder, name, traces, layout, axes, labels) {
  const ticks = (key, range) => genomeTicks(axes[key], range, pixelsAlong(holder, key));
  for (const key in axes) {
    const { range } = layout[key];
    layout[key] = { ...layout[key], ...ticks(key, range), fixedrange: false, showgrid: false, tickangle: 0 };
  }
  await plot(holder, name, traces, labels ? { ...layout, annotations: labels(layout.xaxis.range) } : layout);
  holder.on("plotly_relayout", (change) => {
    if (!Object.keys(change).some((key) => key.includes("range"))) return;
    const update = labels ? { annotations: labels(holder.layout.xaxis.range) } : {};
    for (const key in axes) {
      const { title, tickvals, ticktext } = ticks(key, holder.layout[key].range);
      Object.assign(update, { [`${key}.title.text`]: title, [`${key}.tickvals`]: tickvals, [`${key}.ticktext`]: ticktext });
    }
    Plotly.relayout(holder, update);
  });
}

// Draw a zoomable plot of the whole genome, with lines between the chromosomes.
function genomePlot(holder, name, traces, layout, axes) {
  const shapes = layout.shapes ?? [];
  for (const [key, { edges }] of Object.entries(axes)) {
    const [along, other] = key === "xaxis" ? "xy" : "yx";
    layout[key] = { range: [-0.005 * edges.at(-1), 1.005 * edges.at(-1)] };
    for (const at of edges.length <= 100 ? edges.slice(1, -1) : []) {
      shapes.push({
        type: "line", layer: "below", line: { color: "#ddd", width: 1 },
        [`${along}0`]: at, [`${along}1`]: at, [`${other}ref`]: "paper", [`${other}0`]: 0, [`${other}1`]: 1,
      });
    }
  }
  return zoomablePlot(holder, name, traces, { ...layout, shapes }, axes);
}
