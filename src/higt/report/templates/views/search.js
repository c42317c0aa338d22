// Finding a gene by its id, its symbol, or the group that it belongs to.
const SUGGESTIONS = 8;

// Return the ids of the genes that have a name, then those whose names begin with it, then those that contain it.
function genesLike(name) {
  const { ids, symbols, groups } = data.genes, query = comparable(name.trim()), ranks = [[], [], []];
  const tests = [(known) => known === query, (known) => known.startsWith(query), (known) => known.includes(query)];
  ids.forEach((id, row) => {
    const names = [id, symbols[row], groups[row]].filter(Boolean).map(comparable);
    ranks[tests.findIndex((test) => names.some(test))]?.push(id);
  });
  return ranks;
}

function showNoGene(name) {
  element("suggestions").textContent = `No gene that was analysed has the name \u201c${name}\u201d.`;
  element("gene-view").hidden = true;
}

function suggestGenes() {
  const query = element("gene-search").value.trim(), holder = element("suggestions");
  const found = query ? genesLike(query).flat() : [];
  holder.replaceChildren();
  if (query && !found.length) showNoGene(query);
  for (const id of found.slice(0, SUGGESTIONS)) {
    add(holder, "a", { textContent: geneLabel(id), className: "open", href: geneAddress(id) });
  }
  if (found.length > SUGGESTIONS) holder.append(`and ${format(found.length - SUGGESTIONS)} more`);
}

function offerSearch() {
  const search = element("gene-search");
  search.oninput = suggestGenes;
  search.onkeydown = ({ key }) => {
    if (key !== "Enter" || !search.value.trim()) return;
    go(geneAddress(genesLike(search.value).flat()[0] ?? search.value.trim()));
  };
}
