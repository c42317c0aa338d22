// A link's locus plot, as in LocusZoom: tests coloured by LD with the lead marker, the credible sets' pips, and genes.
const LD_COLOURS = ["#3b3b8f", "#56B4E9", "#009E73", "#E69F00", "#D43F3A"];
const LEAD_MARKER = { symbol: "diamond", size: 11, color: "#8E44AD" };
const SET_COLOURS = ["#1a1a1a", "#0072B2", "#CC79A7", "#009E73", "#D55E00"];

// Return the tests round a link. Their places are rounded, but one of the `members` of its set gets its exact place.
function pointsOf(link, members, { pointStarts, offsets, heights, linkage }) {
  const { heightSteps, offsetSteps, ldSteps } = data.loci, points = [];
  for (let i = pointStarts[link.index]; i < pointStarts[link.index + 1]; i++) {
    const x = link.x + link.reach * offsets[i] / offsetSteps, r2 = (linkage[i] & 127) / ldSteps;
    const near = linkage[i] > 127 ? members.filter((member) => Math.abs(member.x - x) <= link.reach / offsetSteps) : [];
    const member = near.length === 1 ? near[0] : undefined; // of several so close, it could be any
    points.push({ x: member?.x ?? x, y: heights[i] / heightSteps, r2, inSet: linkage[i] > 127, atLead: offsets[i] === 0, member });
  }
  return points;
}

const memberLabel = ({ marker, pip, carriers }) => `${literal(marker)}, pip ${format(pip)}${carriers ? `, in ${literal(carriers)}` : ""}`;

// Return a trace for each fifth of the range of r², made by `trace(name, points, marker)`.
const tracesByLd = (points, trace) => LD_COLOURS.map((color, i) => trace(
  i ? `${(i / 5).toFixed(1)}\u2013${((i + 1) / 5).toFixed(1)}` : "r\u00b2 < 0.2",
  points.filter(({ r2 }) => Math.min(Math.floor(5 * r2), 4) === i), { color, size: 6, opacity: 0.85 }));

function testTraces(link, points, members) {
  const trace = (name, shown, marker) => ({
    name, x: shown.map(({ x }) => x), y: shown.map(({ y }) => y), mode: "markers", marker, hoverinfo: "text",
    hovertext: shown.map(({ member, r2 }) => `${member ? `${memberLabel(member)}<br>` : ""}r\u00b2 ${r2.toFixed(2)}`),
  });
  const lead = points.filter(({ atLead }) => atLead).sort((a, b) => b.r2 - a.r2).slice(0, 1);
  return [
    ...tracesByLd(points, trace),
    trace("in the set", points.filter(({ inSet }) => inSet && !ofVariants(members)), { symbol: "circle-open", size: 11, color: "#1a1a1a" }),
    { ...trace("lead", lead, LEAD_MARKER), hovertext: [literal(link.marker)] },
  ];
}

// Return a trace of each set's pips. Of points that coincide, the last one is drawn on top and named on hovering,
// so the likeliest marker comes last, and so does the first set.
function setTraces(sets) {
  return sets.map(({ link, members }, i) => {
    const rising = members.toReversed(), pips = rising.map(({ pip }) => pip), color = SET_COLOURS[i % SET_COLOURS.length];
    return {
      name: `set ${link.link}`, yaxis: "y3", mode: "markers", hoverinfo: "text", hovertext: rising.map(memberLabel),
      x: rising.map(({ x }) => x), y: pips, marker: { size: 7, color, line: { color: "white", width: 0.5 } },
      error_y: { symmetric: false, array: pips.map(() => 0), arrayminus: pips, width: 0, thickness: 1, color },
    };
  }).reverse();
}

// Return the range of an axis that shows these places, with a margin of this share of their span to either side.
function spanning(places, share, least) {
  const [from, to] = [Math.min, Math.max].map((pick) => places.reduce((a, b) => pick(a, b)));
  const margin = Math.max((to - from) * share, least);
  return [from - margin, to + margin];
}

async function drawLocus(link, links, unpacked) {
  if (!data.layered) return;
  element("locus-view").hidden = !link;
  if (!link) return;
  const holder = element("locus"), members = membersOf(link, unpacked.sets);
  const points = link.x == null ? [] : pointsOf(link, members, unpacked);
  showSet(link, members);
  element("locus-figure").hidden = !points.length;
  if (!points.length) return;
  const here = (row) => row.chrom === link.chrom || !link.chrom, drawn = members.filter((row) => row.x != null && here(row));
  const range = spanning([...points, ...drawn].map(({ x }) => x), 1 / 40, 1e-6), inRange = ({ x }) => range[0] <= x && x <= range[1];
  const others = links.filter((row) => row !== link).map((row) => ({ link: row, members: membersOf(row, unpacked.sets).filter(inRange) }));
  const sets = [{ link, members: drawn }, ...others].filter((set) => set.members.length);
  const { genes, trace, labels } = geneLanes(holder, new Map([[link.gene, 0]]), link.x, range);
  const interval = link.start == null ? [] : [band([link.start, link.end].map((pos) => pos + link.x - link.pos))];
  const best = drawn.find((member) => member.lead && member.pip === members[0].pip) ?? drawn[0];
  const naming = ([from, to]) => (from <= best?.x && best.x <= to
    ? [{ text: literal(best.marker), x: best.x, y: best.pip, yref: "y3", yshift: 12, showarrow: false, font: { size: 11 } }] : []);
  const genesTop = genes.length ? 0.2 : 0, setsTop = genesTop + (sets.length ? 0.27 : 0);
  say("locus-about",
    "The tests are adjusted for the gene's other links, and only some are drawn where markers are dense.",
    founderNames.length && "Each tests all founders' haplotypes at a marker, and r\u00b2 is the LD of those haplotypes.",
    sets.length && `Below them is the pip of each ${memberNoun(members)} in the ${sets.length > 1 ? "credible sets of the gene's links" : `set of link ${sets[0].link.link}`}.`,
    members.length > drawn.length && `The set also has ${counted(members.length - drawn.length, memberNoun(members))} off this chromosome's map.`,
    interval.length && "The band is the link's interval.", genes.length && "At the bottom are the genes that were analysed.",
    "Drag to zoom in, and double-click to zoom out.");
  element("locus-zoom").hidden = !drawn.length;
  element("locus-zoom").onclick = () =>
    Plotly.relayout(holder, { "xaxis.range": spanning(drawn.map(({ x }) => x), 0.15, (range[1] - range[0]) / 5000) });
  const highest = Math.max(...sets.map((set) => set.members[0].pip), 0.01);
  return zoomablePlot(holder, `${linkFile(link)}_locus`, [...testTraces(link, points, members), ...setTraces(sets), trace], {
    showlegend: true, legend: { orientation: "h", y: 1, yanchor: "bottom", font: { size: 11 } }, shapes: interval,
    margin: { l: 10, r: 10, t: holder.clientWidth < 600 ? 110 : 56, b: 10 },
    xaxis: { range, minallowed: range[0], maxallowed: range[1], anchor: "free", position: 0 },
    yaxis: { title: "\u2212log10 p", rangemode: "tozero", domain: [setsTop + (setsTop ? 0.04 : 0), 1] },
    yaxis2: { ...GENE_AXIS, domain: [0, Math.max(genesTop - 0.02, 0.01)] },
    yaxis3: { title: "pip", visible: sets.length > 0, range: [0, 1.3 * highest], nticks: 4, domain: [genesTop, Math.max(setsTop, genesTop + 0.01)] },
  }, { xaxis: data.axes.across }, (shown) => [...labels(shown), ...naming(shown)]);
}
