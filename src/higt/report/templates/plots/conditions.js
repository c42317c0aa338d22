// Plots by condition: a forest plot of one link's effects, and heatmaps of sharing and of hotspot strength.
const conditionNames = data.conditions.map(literal);
const conditionAxis = { tickvals: conditionNames.map((_, i) => i), ticktext: conditionNames, showgrid: false };
const rowsHigh = (count) => `${Math.max(130 + 36 * count, 220)}px`;

// Return a link's statistics, each as an array by condition, or nothing if the page does not hold them.
function effectsOf(link, { effects }) {
  const count = conditionNames.length, names = ["beta", "se", "shrunk", "sd", "lfsr"], first = names.length * count * link?.index;
  if (!(first < effects?.length)) return;
  return Object.fromEntries(names.map((name, i) => [name, Array.from(effects.subarray(first + i * count, first + (i + 1) * count))]));
}

function drawForest(link, unpacked) {
  const holder = element("forest"), count = conditionNames.length, effects = effectsOf(link, unpacked);
  if (!holder) return;
  element("forest-view").hidden = !effects;
  if (!effects) return;
  const { beta, se, shrunk, sd, lfsr } = effects;
  const trace = (name, x, errors, shift, marker) => ({
    name, x, y: x.map((_, i) => i + shift), mode: "markers", marker, hoverinfo: "text",
    error_x: { array: errors.map((error) => 1.96 * error), color: marker.color, thickness: 1.5, width: 0 },
    hovertext: x.map((value, i) => `${conditionNames[i]}, ${name}: ${format(value)}, lfsr ${format(lfsr[i])}`),
  });
  const differs = link.q_differs == null ? "" : ` For a difference between the conditions, q = ${format(link.q_differs)}.`;
  element("forest-name").textContent = `Link ${link.link}, at ${link.marker}, in each condition.${differs}`;
  holder.style.height = rowsHigh(count);
  return plot(holder, `${linkFile(link)}_by_condition`, [
    trace("condition alone", beta, se, -0.15, { color: COLOURS.other, size: 7, symbol: "square" }),
    trace("shrunk", shrunk, sd, 0.15, {
      color: COLOURS.distant, size: 10, symbol: lfsr.map((rate) => (rate <= data.level ? "circle" : "circle-open")),
    }),
  ], {
    showlegend: true, legend: { orientation: "h", y: 1, yanchor: "bottom" },
    xaxis: { title: founderNames.length ? `Effect of one copy from ${literal(link.allele)}` : "Effect of one allele", zeroline: true, rangemode: "tozero" },
    yaxis: { ...conditionAxis, range: [count - 0.5, -0.5] },
  });
}

// Draw a heatmap with a column for each condition. Each of the `cells` has a value, a label and a hover text.
function heatmap(holder, name, title, rows, cells, range) {
  holder.style.height = rowsHigh(rows.length);
  const part = (key) => cells.map((row) => row.map((cell) => cell[key]));
  return plot(holder, name, [{
    type: "heatmap", z: part("value"), text: part("text"), hovertext: part("about"), hoverinfo: "text",
    texttemplate: conditionNames.length <= 12 ? "%{text}" : "", xgap: 2, ygap: 2, showscale: false,
    zmin: range[0], zmax: range[1], colorscale: [[0, "#f7fbfe"], [1, COLOURS.band]], textfont: { color: "#1a1a1a" },
  }], {
    title: heading(title), xaxis: { ...conditionAxis, showline: false },
    yaxis: { tickvals: rows.map((_, i) => i), ticktext: rows, autorange: "reversed", showgrid: false, showline: false },
  });
}

function inRows(cells) {
  const count = conditionNames.length;
  return Array.from({ length: Math.floor(cells.length / count) }, (_, i) => cells.slice(i * count, (i + 1) * count));
}

function drawConditions() {
  const { condition_sharing: sharing, hotspot_conditions: strengths } = data.tables;
  for (const kind of ["local", "distant", undefined]) {
    const cells = sharing.rows.filter((row) => (row.kind || undefined) === kind).map(({ shared, links }) => ({
      value: shared, text: shared == null ? "" : `${Math.round(100 * shared)}%`, about: `of ${counted(links, "link")}`,
    }));
    const title = { local: "Local links", distant: "Distant links" }[kind] ?? "Links without a position";
    if (!cells.length) continue;
    heatmap(add(element("sharing"), "div", { className: "plot" }), `${title} shared by conditions`, title, conditionNames, inRows(cells), [0, 1]);
  }
  if (!strengths.rows.length) return;
  const cells = inRows(strengths.rows.map(({ hotspot, strength, n_targets, n_measured }) => ({
    hotspot, value: strength, text: strength == null ? "" : `${strength.toFixed(1)} (${format(n_targets)})`,
    about: `${hotspot} acts on ${format(n_targets)} of ${counted(n_measured, "target")}`,
  })));
  const top = Math.max(...strengths.rows.map((row) => row.strength ?? 0), 3);
  heatmap(element("strengths"), "hotspots_by_condition", "Each hotspot's strength", cells.map(([cell]) => cell.hotspot), cells, [1, top]);
}

// List the links whose effects differ between the conditions, and draw the heatmaps once they are in view.
function showConditions() {
  const { links } = data.tables, first = ["gene", "symbol", "link", "q_differs", "conditions"];
  const rows = links.rows.filter((link) => link.q_differs != null && link.q_differs <= data.level);
  showTable(element("differing"), { ...links, shown: [...new Set([...first, ...links.shown])].filter((name) => name in links.columns) }, {
    rows: rows.sort((a, b) => a.q_differs - b.q_differs), name: "links_that_differ_between_conditions", none: "No link differs.",
  });
  whenSeen(element("sharing"), drawConditions);
}
