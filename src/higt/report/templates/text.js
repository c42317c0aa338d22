// The page's data, and how it writes numbers, names and captions.
// Whatever comes from a user's files is only ever set as text, so an id cannot become markup.
const element = (id) => document.getElementById(id);
const data = JSON.parse(element("data").textContent);
for (const table of Object.values(data.tables)) {
  const columns = Object.entries(table.columns);
  table.rows = (columns[0]?.[1] ?? []).map((_, index) => {
    const row = { index };
    for (const [name, values] of columns) row[name] = values[index];
    return row;
  });
}
const geneRows = new Map(data.genes.ids.map((id, row) => [id, row]));
const founderNames = data.founders.names; // empty unless the population has many founders
const hotspotsByName = new Map(data.tables.hotspots.rows.map((spot) => [spot.hotspot, spot]));

function add(parent, tag, properties = {}) {
  return parent.appendChild(Object.assign(document.createElement(tag), properties));
}

const grouped = new Intl.NumberFormat("en");
const formatPosition = new Intl.NumberFormat("en", { maximumFractionDigits: 6 }).format;

function format(value) {
  if (typeof value === "boolean") return value ? "yes" : "";
  if (typeof value !== "number") return value ?? "";
  if (Number.isInteger(value) || Math.abs(value) >= 100) return grouped.format(value);
  return Math.abs(value) < 0.001 ? value.toExponential(1) : String(Number(value.toPrecision(4)));
}

const counted = (count, singular, plural = `${singular}s`) => `${format(count)} ${count === 1 ? singular : plural}`;
const chromosome = (name) => name.replace(/^chr/, "");
const geneName = (id) => data.genes.symbols[geneRows.get(id)] || id;
const geneLabel = (id) => (geneName(id) === id ? id : `${geneName(id)} (${id})`);

// Return a name as it is compared in a search: in lower case, and without an Ensembl version.
const comparable = (name) => name.toLowerCase().replace(/^(ens[a-z]*\d+)\.\d*/, "$1");

// Write a caption from those of the sentences that apply. The others are given as false values.
function say(id, ...sentences) {
  element(id).textContent = sentences.filter(Boolean).join(" ");
}
