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
  await drawForest(link, unpacked);
  await drawLocus(link, links, unpacked);
}

async function drawProfile(id, links, levels) {
  const { places, steps, largestP } = data.profiles, holder = element("profile"), row = geneRows.get(id);
  const heights = Array.from(levels.subarray(row * places.length, (row + 1) * places.length),
    (level) => (level / steps) ** 2);
  const nearest = (x) => places.reduce((best, at, i) =>
    (at != null && Math.abs(at - x) < Math.abs(places[best] - x) ? i : best), 0);
  const height = (link) => (link.p == null ? heights[nearest(link.x)] : -Math.log10(link.p || 1e-300));
  const curve = {
    x: places, y: heights, mode: "lines", line: { color: "#888", width: 1 }, visible: largestP > 0,
    hovertemplate: "\u2212log10 p about %{y:.1f}<extra></extra>",
  };
  const home = data.genes.places[row], points = linkTraces(links, height, { size: 10 });
  const tested = data.conditions.length ? " of the donors' mean expression" : "";
  say("profile-about",
    largestP ? `The line shows the strongest single-marker test${tested} in each stretch of markers, adjusted only for the covariates.`
      : "A joint analysis of this size does not keep the tests along the genome.",
    largestP && largestP < 1 && `It leaves out p above ${largestP.toExponential(0)}.`,
    points.length && `Each point is a link of the gene${data.layered ? ", whose p-value is also adjusted for hidden factors and the other links" : ""}.`,
    home != null && "The band marks the gene.");
  await genomePlot(holder, `${geneName(id)}_along_the_genome`, [curve, ...points], {
    yaxis: { title: "\u2212log10 p", rangemode: "tozero" },
    shapes: home == null ? [] : [upright(home, COLOURS.local, 5, { opacity: 0.3 })],
  }, { xaxis: data.axes.across });
  openLinksOnClick(holder);
}
