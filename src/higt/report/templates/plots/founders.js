// Plots of the founders' effects: those of one link, and a hotspot's beside those of its candidates.
// The colours of the Collaborative Cross's founders A to H, as in R/qtl2's CCcolors.
const CC_COLOURS = ["#F0E442", "#555555", "#E69F00", "#0072B2", "#56B4E9", "#009E73", "#D55E00", "#CC79A7"];
const FOUNDER_WIDTH = 26; // the fewest pixels for one founder in a panel

// Draw the founders' effects with 95% intervals, in a grid of panels. Each has a title, `effect` and `se`.
function founderPlot(holder, name, panels, unit) {
  const names = founderNames.map(literal), x = names.map((_, i) => i);
  const fitting = Math.floor(holder.clientWidth / Math.max(FOUNDER_WIDTH * names.length, PANEL_WIDTH));
  const columns = Math.max(Math.min(panels.length, fitting), 1), rows = Math.ceil(panels.length / columns);
  const layout = { annotations: [], grid: { rows, columns, pattern: "independent", xgap: 0.15, ygap: 0.45 } };
  const traces = panels.map(({ title, effect, se }, i) => {
    const number = i ? i + 1 : "";
    layout[`xaxis${number}`] = { title: "Founder", tickvals: x, ticktext: names, showgrid: false, range: [-0.6, names.length - 0.4] };
    layout[`yaxis${number}`] = { title: i % columns ? "" : unit, zeroline: true, zerolinecolor: "#999", ...(i && { matches: "y" }) };
    if (title) layout.annotations.push({ text: title, showarrow: false, xref: `x${number} domain`, yref: `y${number} domain`, x: 0.5, y: 1, yanchor: "bottom" });
    return {
      x, y: effect, xaxis: `x${number}`, yaxis: `y${number}`, mode: "markers", hoverinfo: "text",
      hovertext: names.map((founder, j) => `${founder}: ${format(effect[j])}, se ${format(se[j])}`),
      marker: { size: 11, color: names.length === CC_COLOURS.length ? CC_COLOURS : COLOURS.distant, line: { color: "#1a1a1a", width: 1 } },
      error_y: { array: se.map((error) => 1.96 * error), color: COLOURS.other, thickness: 1.5, width: 0 },
    };
  });
  if (layout.annotations.length) {
    holder.style.height = `${30 + rows * PANEL_HEIGHT}px`;
    layout.margin = { l: 10, r: 10, t: 46, b: 10 };
  }
  return plot(holder, name, traces, layout);
}

function drawFounderEffects(link, { founderEffects }) {
  const holder = element("founder-effects"), size = 2 * founderNames.length, titles = data.conditions.length ? conditionNames : [""];
  if (!holder) return;
  element("founder-view").hidden = !link;
  if (!link) return;
  holder.hidden = link.index * titles.length * size >= founderEffects.length;
  if (holder.hidden) return say("founder-about", "This page has no room for the founders' effects of this link. They are in");
  const panels = titles.map((title, i) => {
    const first = (link.index * titles.length + i) * size, values = Array.from(founderEffects.subarray(first, first + size));
    const [effect, se] = [0, 1].map((part) => values.filter((_, j) => j % 2 === part));
    return { title: title + (effect.some(Number.isFinite) ? "" : ": no values"), effect, se };
  });
  say("founder-about", `The effect of one copy of each founder's haplotype on ${geneName(link.gene)} at ${link.marker}, as its difference from the founders' mean.`,
    `The effects are shrunk${link.hotspot ? ` toward the pattern of ${link.hotspot}` : ""}, and the bars are 95% intervals.`);
  return founderPlot(holder, `${linkFile(link)}_founder_effects`, panels, "Effect of one copy");
}

function drawPatterns({ hotspot }) {
  const holder = element("patterns"), patterns = data.founders.patterns[hotspot];
  if (!holder) return;
  element("pattern-view").hidden = !patterns;
  if (!patterns) return;
  const title = (gene) => {
    const row = data.tables.candidates.rows.find((other) => other.hotspot === hotspot && other.gene === gene);
    return literal(geneName(gene)) + (row ? `: founder_r2 ${row.founder_r2.toFixed(2)}` : "");
  };
  say("pattern-about", "The founders' shrunk effects at the peak, with 95% intervals, on a weighted sum of the targets.",
    patterns.length > 1 && "Beside them are the effects on the leading candidates, adjusted only for the covariates. " +
      "A regulator should have the targets' pattern, or its mirror image if it represses them.");
  const panels = patterns.map(({ gene, ...effects }) => ({ title: gene ? title(gene) : `Targets of ${hotspot}`, ...effects }));
  return founderPlot(holder, `${hotspot}_founder_effects`, panels, "Effect of one copy (SD)");
}
