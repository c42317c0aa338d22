// A link's plot of expression by genotype, with a panel for each condition.
const PANEL_WIDTH = 220, PANEL_HEIGHT = 270; // in pixels
const LONGEST_ALLELE = 20; // letters in an axis title

function classesOf(panel, { classes, ranges, values }) {
  const found = [], [low, high] = ranges.subarray(2 * panel, 2 * panel + 2);
  for (let i = 0, first = 0; i < classes.length && classes[i] <= panel; first += classes[i + 2], i += 5) {
    if (classes[i] < panel) continue;
    const [, genotype, count, mean, spread] = classes.subarray(i, i + 5);
    const samples = Array.from(values.subarray(first, first + count), (byte) => low + (high - low) * byte / 255);
    found.push({ genotype, count, mean, spread, values: samples });
  }
  return found;
}

function classTraces(classes, axes) {
  const jittered = ({ genotype, values }) => values.map((_, j) => genotype + 0.5 * ((j * 0.618 + 0.5) % 1 - 0.5));
  return [{
    name: "samples", mode: "markers", hoverinfo: "skip", marker: { color: COLOURS.band, size: 5, opacity: 0.7 }, ...axes,
    x: classes.flatMap(jittered), y: classes.flatMap(({ values }) => values),
  }, {
    name: "means", mode: "markers", marker: { color: "black", size: 9 }, hovertemplate: "mean %{y:.3g}<extra></extra>", ...axes,
    x: classes.map(({ genotype }) => genotype), y: classes.map(({ mean }) => mean),
    error_y: { array: classes.map(({ spread }) => spread), thickness: 1.5 },
  }];
}

function genotypeTitle({ allele }) {
  if (!allele) return "Genotype";
  if (!founderNames.length) return `Copies of ${literal(allele.slice(0, LONGEST_ALLELE))}`;
  return `Copies from ${allele.length > LONGEST_ALLELE ? counted(allele.split(",").length, "founder") : literal(allele)}`;
}

function drawGenotypes(link, unpacked) {
  const holder = element("genotypes"), count = data.conditions.length || 1, betas = effectsOf(link, unpacked)?.beta;
  holder.hidden = link.index >= data.linksWithPlots;
  if (holder.hidden) return say("link-name", `Only the ${format(data.linksWithPlots)} strongest links have plots of expression by genotype.`);
  const panels = Array.from({ length: count }, (_, i) => classesOf(link.index * count + i, unpacked));
  const codes = panels.flat().map(({ genotype }) => genotype), traces = [];
  const columns = Math.max(Math.min(count, Math.floor(holder.clientWidth / PANEL_WIDTH)), 1), rows = Math.ceil(count / columns);
  const layout = { annotations: [], grid: { rows, columns, pattern: "independent", xgap: 0.15, ygap: 0.45 } };
  panels.forEach((classes, i) => {
    const number = i ? i + 1 : "", beta = Number.isFinite(betas?.[i]) ? `: beta ${format(betas[i])}` : "";
    traces.push(...classTraces(classes, { xaxis: `x${number}`, yaxis: `y${number}` }));
    layout[`yaxis${number}`] = { title: i % columns ? "" : "Adjusted expression", ...(i && { matches: "y" }) };
    layout[`xaxis${number}`] = {
      title: genotypeTitle(link), showgrid: false, tickangle: 0,
      range: [Math.min(...codes) - 0.6, Math.max(...codes) + 0.6], tickvals: classes.map(({ genotype }) => genotype),
      ticktext: classes.map(({ genotype, count }) => `${genotype}<br>n = ${format(count)}`),
    };
    if (count > 1) layout.annotations.push({
      text: conditionNames[i] + (classes.length ? beta : ": no values"), showarrow: false,
      xref: `x${number} domain`, yref: `y${number} domain`, x: 0.5, y: 1, yanchor: "bottom",
    });
  });
  if (count > 1) {
    holder.style.height = `${30 + rows * PANEL_HEIGHT}px`;
    layout.margin = { l: 10, r: 10, t: 46, b: 10 };
  }
  say("link-name", `Link ${link.link}, at ${link.marker}.`,
    founderNames.length && `Samples are grouped by their expected copies of the haplotypes of ${link.allele.replaceAll(",", ", ")}, rounded.`,
    data.layered ? `The slope is ${founderNames.length ? "about " : ""}beta.` : "The table's beta is shrunk, and this slope is not.",
    `Expression is adjusted for any covariates, ${data.layered ? "hidden factors, " : ""}kinship and other links of the gene. Bars are means\u00a0\u00b1\u00a0SD.`,
    !data.sampleValues ? "Samples' values are left out, and so are genotypes with fewer than five samples."
      : link.index >= data.linksWithValues && `Only the ${format(data.linksWithValues)} strongest links show each sample.`);
  return plot(holder, `${linkFile(link)}_by_genotype`, traces, layout);
}
