// The gene view: the gene's links, its association along the genome, and the plots of the chosen link.
let arrays;

const linkFile = (link) => `${geneName(link.gene)}_link_${link.link}`;

async function openGene(name, number) {
  const id = geneRows.has(name) ? name : genesLike(name)[0][0], table = data.tables.links;
  if (!id) {
    showNoGene(name);
    return element("to-gene").scrollIntoView();
  }
  const links = table.rows.filter((row) => row.gene === id), link = links.find((row) => row.link === number) ?? links[0];
  const unpacked = await (arrays ??= unpack()), whole = table.rows.length === table.total;
  if (!element("suggestions").querySelector("a")) element("suggestions").replaceChildren();
  element("gene-view").hidden = false;
  element("gene-name").textContent = geneLabel(id);
  say("gene-about",
    number && link?.link !== number && `${whole ? "This gene has no" : "This page does not hold a"} link ${number}.`,
    links.length > 1 && `The plots are of link ${link.link}. Click another link's number or marker to see its plots.`);
  showTable(element("gene-links"), table, {
    rows: links, chosen: link, without: ["gene", "symbol"], name: `${geneName(id)}_links`,
    none: whole ? "This gene has no link." : `It has none of the ${format(table.rows.length)} strongest links, which this page holds.`,
  });
  element("to-gene").scrollIntoView();
  element("link-view").hidden = !link;
  await drawProfile(id, links, unpacked.levels);
  if (link) await drawGenotypes(link, unpacked);
  await drawFounderEffects(link, unpacked);
  await drawForest(link, unpacked);
  await drawLocus(link, links, unpacked);
}

async function drawProfile(id, links, levels) {
  const { places, steps, largestP, lod } = data.profiles, holder = element("profile"), row = geneRows.get(id);
  const heights = Array.from(levels.subarray(row * places.length, (row + 1) * places.length),
    (level) => (level / steps) ** 2);
  const nearest = (x) => places.reduce((best, at, i) =>
    (at != null && Math.abs(at - x) < Math.abs(places[best] - x) ? i : best), 0);
  const height = (link) => link.lod ?? (link.p == null ? heights[nearest(link.x)] : -Math.log10(link.p || 1e-300));
  const title = lod ? "LOD" : "\u2212log10 p";
  const curve = {
    ...(lod ? byChromosome(places, heights) : { x: places, y: heights }), mode: "lines", visible: largestP > 0,
    line: { color: lod ? "#483d8b" : "#888", width: 1 }, hovertemplate: `${title} about %{y:.1f}<extra></extra>`,
  };
  const home = data.genes.places[row], points = linkTraces(links, height, { size: 10 });
  say("profile-about", ...(lod ? describeLodCurve(row, points.length) : describeProfile(points.length)),
    home != null && "The band marks the gene.");
  await genomePlot(holder, `${geneName(id)}_along_the_genome`, [curve, ...points], {
    yaxis: { title, rangemode: "tozero" },
    shapes: home == null ? [] : [upright(home, COLOURS.local, 5, { opacity: 0.3 })],
  }, { xaxis: data.axes.across });
  openLinksOnClick(holder);
}

// Return a curve's x and y with a gap wherever a new chromosome begins.
function byChromosome(places, heights) {
  const chromosomes = places.map((at) => data.axes.across.edges.findLastIndex((edge) => edge <= at + 1e-6));
  const broken = (values) => values.flatMap((value, i) => (i && chromosomes[i] !== chromosomes[i - 1] ? [null, value] : [value]));
  return { x: broken(places), y: broken(heights) };
}

function describeProfile(hasLinks) {
  const { largestP } = data.profiles, tested = data.conditions.length ? " of the donors' mean expression" : "";
  return [
    largestP ? `The line shows the strongest single-marker test${tested} in each stretch of markers, adjusted only for the covariates.`
      : `A ${data.layered ? "search for only local links" : "joint analysis"} of this size does not keep the tests along the genome.`,
    largestP && largestP < 1 && `It leaves out p above ${largestP.toExponential(0)}.`,
    hasLinks && `Each point is a link of the gene${data.layered ? ", whose p-value is also adjusted for hidden factors and the other links" : ""}.`,
  ];
}

function describeLodCurve(row, hasLinks) {
  const { places, lod: { adjustments, ofGenes, loci, thinned } } = data.profiles, { factors, damped, mixed } = adjustments[ofGenes[row]];
  const given = ["any covariates", factors && counted(factors, `${damped ? "damped " : ""}hidden factor`), mixed && "kinship"].filter(Boolean);
  const trait = data.conditions.length ? "donors' mean expression" : "gene's expression";
  const model = founderNames.length ? `the dosages of all ${founderNames.length} founders` : "an additive effect";
  const test = data.conditions.length ? "that of its test in all conditions together" : "also adjusted for the other links, and for its own hidden factors";
  return [
    `The LOD score of the ${trait}, as normal scores, for ${model}. It is adjusted for ${new Intl.ListFormat("en-GB").format(given)}.`,
    thinned && `Only ${format(loci)} markers were scanned.`,
    places.length < loci && "The line shows the highest score in each stretch of markers.",
    hasLinks && `Each point is a link of the gene${data.layered ? `, whose LOD is ${test}` : ""}.`,
  ];
}
