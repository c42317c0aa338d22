// The trait view: a GWAS trait's loci, the eQTLs that were compared there, and both associations one above the other.
let traitPoints;

async function openTrait(name, locus, number) {
  const known = data.traits.names.includes(name);
  say("no-trait", !known && `This run has no trait \u201c${name}\u201d.`);
  if (!data.traits.names.length) return element("no-trait").scrollIntoView();
  element("trait-view").hidden = !known;
  const drawn = known && showTrait(name, locus, number);
  element(known && (locus || number != null) ? "trait-signals" : "to-traits").scrollIntoView();
  await drawn;
}

// Show a trait's tables, and the plots of one comparison: that of this number, or else the first at this locus.
async function showTrait(name, locus, number) {
  const { trait_loci: loci, colocalization, twas } = data.tables, ofTrait = ({ trait }) => trait === name;
  const rows = colocalization.rows.filter((row) => ofTrait(row) && (!locus || row.locus === locus));
  const plotted = rows.filter((row) => row.plot != null);
  const chosen = plotted.find((row) => row.plot === number) ?? plotted[0], listed = loci.rows.filter(ofTrait);
  element("trait-choice").value = name;
  showTable(element("trait-loci"), loci, {
    rows: listed, chosen: listed.find((row) => row.locus === locus), without: ["trait"], name: `${name}_loci`,
    none: "The trait has no genome-wide significant locus on the study's chromosomes.",
  });
  say("trait-signals", `eQTLs beside the trait's signals${locus ? ` at ${locus}` : ""}`);
  Object.assign(element("trait-all"), { hidden: !locus, href: traitAddress(name) });
  showTable(element("trait-comparisons"), colocalization, {
    rows, chosen, without: ["trait"], name: `${name}_colocalization`,
    none: "This page holds no eQTL whose region has a clear signal for both the expression and the trait.",
  });
  if (twas) {
    showTable(element("trait-twas"), twas, {
      rows: twas.rows.filter(ofTrait), without: ["trait"], name: `${name}_TWAS`, none: "No gene is significant.",
    });
  }
  element("trait-figure").hidden = !chosen;
  if (chosen) await drawComparison(chosen, await (traitPoints ??= inflated(data.traits.points).json()));
}

async function drawComparison(row, { starts, ...columns }) {
  const points = [], holder = element("comparison-plot");
  for (let i = starts[row.plot]; i < starts[row.plot + 1]; i++) {
    points.push(Object.fromEntries(Object.entries(columns).map(([name, values]) => [name, values[i]])));
  }
  const shared = points.filter(({ marker }) => marker === row.marker), range = spanning(points.map(({ x }) => x), 1 / 40, 1e-6);
  const panel = (height, yaxis) => {
    const trace = (name, shown, marker) => ({
      name, yaxis, marker, x: shown.map(({ x }) => x), y: shown.map((point) => point[height]), mode: "markers",
      legendgroup: name, showlegend: yaxis === "y", hoverinfo: "text",
      hovertext: shown.map(({ marker, r2 }) => `${literal(marker)}<br>r\u00b2 ${r2.toFixed(2)}`),
    });
    return [...tracesByLd(points, trace), trace("likeliest shared", shared, LEAD_MARKER)];
  };
  const { genes, trace, labels } = geneLanes(holder, new Map([[row.gene, 0]]), shared[0].x, range);
  const eqtl = row.hotspot || geneName(row.gene), where = row.condition ? ` in ${row.condition}` : "";
  const title = (text, y) => ({ text: literal(text), xref: "paper", yref: "paper", x: 0.01, y, yanchor: "top", xanchor: "left", showarrow: false });
  const titles = [title(row.trait, 1), title(eqtl + where, 0.58)];
  say("comparison-about",
    `Above is the trait's association, ${row.trait_signals > 1 ? "given its other signals in the region" : "as the GWAS gives it"}.`,
    row.hotspot ? `Below is the LOD score of all targets of ${eqtl} together, which is zero for markers out of LD with its peak.` : `Below is that of ${eqtl}${where}, given the gene's other links.`,
    `The colours show the study's LD with ${row.marker}, the likeliest variant to be shared.`,
    `The chance that they share a variant is ${row.pp_h4.toFixed(2)}, and that they have different ones ${row.pp_h3.toFixed(2)}.`,
    row.direction && `The allele that raises the expression ${row.direction === "same" ? "raises" : "lowers"} the trait.`,
    points.length < row.variants && `Only ${format(points.length)} of the ${format(row.variants)} variants are drawn.`,
    genes.length && "At the bottom are the genes that were analysed.");
  return zoomablePlot(holder, `${row.trait}_and_${eqtl}`, [...panel("gwas", "y"), ...panel("eqtl", "y3"), trace], {
    showlegend: true, legend: { orientation: "h", y: 1, yanchor: "bottom", font: { size: 11 } },
    margin: { l: 10, r: 10, t: holder.clientWidth < 600 ? 110 : 56, b: 10 },
    xaxis: { range, minallowed: range[0], maxallowed: range[1], anchor: "free", position: 0 },
    yaxis: { title: "\u2212log10 p", rangemode: "tozero", domain: [0.62, 1] },
    yaxis2: { ...GENE_AXIS, domain: [0, 0.17] },
    yaxis3: { title: row.hotspot ? "LOD" : "\u2212log10 p", rangemode: "tozero", domain: [0.2, 0.58] },
  }, { xaxis: data.axes.across }, (shown) => [...titles, ...labels(shown)]);
}

function offerTraits() {
  const choice = element("trait-choice");
  for (const name of data.traits.names) add(choice, "option", { value: name, textContent: name });
  choice.onchange = () => go(traitAddress(choice.value));
  whenSeen(choice, () => inTurn(() => element("trait-signals").textContent || showTrait(choice.value)));
}
