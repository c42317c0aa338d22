// The eQTL map: each link's marker position against its gene's position.
const MANY_POINTS = 3000; // more points are drawn by WebGL, if the browser has it
const NAMED_HOTSPOTS = 12;

function linkLabel(link) {
  const numbers = ["beta", "lod", "p", "q"].filter((name) => link[name] != null)
    .map((name) => `${name} ${format(link[name])}`);
  return [geneLabel(link.gene), `at ${link.marker}`, numbers.join(", ")].map(literal).join("<br>");
}

function linkTraces(links, height, marker, type = "scatter") {
  return ["distant", "local", ""].map((kind) => {
    const ofKind = links.filter((link) => (link.kind ?? "") === kind && link.x != null && height(link) != null);
    return {
      type, mode: "markers", name: `${kind || "links"} (${format(ofKind.length)})`, links: ofKind,
      x: ofKind.map((link) => link.x), y: ofKind.map(height), hovertext: ofKind.map(linkLabel), hoverinfo: "text",
      marker: { color: COLOURS[kind || "other"], symbol: kind === "local" ? "square" : "circle", ...marker },
    };
  }).filter((trace) => trace.x.length);
}

function openLinksOnClick(holder) {
  holder.on("plotly_click", ({ points: [point] }) => {
    const link = point.data.links?.[point.pointNumber];
    if (link) go(geneAddress(link.gene, link.link));
  });
}

async function drawMap() {
  const holder = element("map"), links = data.tables.links.rows;
  const fast = links.length > MANY_POINTS && document.createElement("canvas").getContext("webgl");
  const size = Math.min(Math.max(Math.sqrt(100 * holder.clientWidth / links.length), 2.5), 7);
  const height = (link) => data.genes.heights[geneRows.get(link.gene)];
  const named = data.leading.slice(0, NAMED_HOTSPOTS).map((name) => hotspotsByName.get(name))
    .filter((spot) => spot.x != null).sort((a, b) => a.x - b.x);
  const room = 30 * data.axes.across.edges.at(-1) / holder.clientWidth, ends = [];
  const annotations = named.map(({ hotspot, x }) => { // names that would touch go on different lines
    const free = ends.findIndex((end) => x - end > room), line = free < 0 ? ends.length : free;
    ends[line] = x;
    return {
      text: hotspot, x, y: 1, yref: "paper", yanchor: "bottom", yshift: 14 * line, showarrow: false,
      captureevents: true, font: { color: COLOURS.distant },
    };
  });
  const traces = linkTraces(links, height, { size }, fast ? "scattergl" : "scatter");
  const undrawn = links.length - traces.reduce((sum, trace) => sum + trace.x.length, 0);
  say("map-about", "One point for each link, at its lead marker.",
    links.some((link) => link.kind === "local") && "Local (cis) links form the diagonal.",
    named.length && "The vertical bands mark the leading hotspots.",
    undrawn && `${counted(undrawn, "link is", "links are")} not drawn, for lack of a position.`,
    `Click a point${named.length ? " or a hotspot's name" : ""} to open it.`);
  await genomePlot(holder, "eQTL_map", traces, {
    annotations, shapes: named.map(({ x }) => upright(x, COLOURS.band, 7, { opacity: 0.2 })),
    margin: { l: 10, r: 10, t: 32 + 14 * ends.length, b: 10 }, showlegend: true,
    legend: { orientation: "h", itemsizing: "constant", x: 0.5, xanchor: "center", y: 0, yref: "container" },
  }, { xaxis: data.axes.across, yaxis: data.axes.up });
  openLinksOnClick(holder);
  holder.on("plotly_clickannotation", ({ annotation }) => go(hotspotAddress(annotation.text)));
}
