// What all plots share: their look, and their tools.
const COLOURS = { distant: "#0072B2", local: "#E69F00", other: "#666666", band: "#56B4E9", mark: "#D55E00" };
const TOUCH = matchMedia("(pointer: coarse)").matches;
const ZOOM_TOOLS = ["zoom2d", "pan2d", "zoomIn2d", "zoomOut2d", "resetScale2d"];
// Plotly's script comes last in the page, so that the tables need not wait for it.
const plotlyIsThere = new Promise((resolve) => addEventListener("DOMContentLoaded", resolve));

// Escape text for a label, which Plotly would read as HTML.
const literal = (text) => String(text).replace(/[&<>]/g, (letter) => `&#${letter.charCodeAt(0)};`);
const heading = (text) => ({ text, font: { size: 13 } });

// Draw a plot in `holder`. It is saved under `name`, and can be zoomed along each axis with `fixedrange: false`.
async function plot(holder, name, traces, layout) {
  await plotlyIsThere;
  const axes = Object.entries(layout).filter(([key]) => /^[xy]axis/.test(key)).map(([key, options]) => [key, {
    zeroline: false, showline: true, linecolor: "#999", gridcolor: "#eee", automargin: true,
    fixedrange: true, ...options, title: { text: options.title, standoff: 8 },
  }]);
  const saving = { name: "saveSvg", title: "Save as SVG", icon: Plotly.Icons.disk, click: () => savePlot(holder, name) };
  const tools = axes.some(([, axis]) => !axis.fixedrange) ? ZOOM_TOOLS : [];
  Plotly.purge(holder);
  return Plotly.newPlot(holder, traces, {
    font: { family: "system-ui, sans-serif", size: 12 }, hovermode: "closest", showlegend: false,
    hoverlabel: { bgcolor: "white", font: { color: "#1a1a1a" } },
    margin: { l: 10, r: 10, t: 30, b: 10 },
    dragmode: TOUCH ? false : "zoom", // a finger scrolls the page until it picks a tool
    ...layout, ...Object.fromEntries(axes),
  }, { responsive: true, displaylogo: false, showTips: false, displayModeBar: true, modeBarButtons: [[...tools, saving]] });
}

// Save a plot as it is zoomed. Points that WebGL drew become shapes too, and not a bitmap.
function savePlot({ data: traces, layout, clientWidth: width, clientHeight: height }, name) {
  const shapes = traces.map(({ links, ...trace }) => (trace.type === "scattergl" ? { ...trace, type: "scatter" } : trace));
  return Plotly.downloadImage({ data: shapes, layout }, { format: "svg", filename: fileName(name), width, height });
}

function whenSeen(holder, draw) {
  const observer = new IntersectionObserver((entries) => {
    if (entries.some((entry) => entry.isIntersecting)) { observer.disconnect(); draw(); }
  }, { rootMargin: "300px" });
  if (holder) observer.observe(holder);
}

function upright(x, color, width, more = {}) {
  return { type: "line", layer: "below", x0: x, x1: x, yref: "paper", y0: 0, y1: 1, line: { color, width }, ...more };
}

const band = ([from, to]) => upright(from, COLOURS.band, 1, { type: "rect", x1: to, fillcolor: COLOURS.band, opacity: 0.2 });
