// Tables that sort and search. Cells are only ever set as text, so an id cannot become markup.
const PAGE = 12;
const collator = new Intl.Collator("en", { numeric: true });
const grouped = new Intl.NumberFormat("en");
const data = JSON.parse(document.getElementById("data").textContent);
for (const table of Object.values(data.tables)) {
  const columns = Object.entries(table.columns);
  table.rows = (columns[0]?.[1] ?? []).map((_, index) => {
    const row = { index };
    for (const [name, values] of columns) row[name] = values[index];
    return row;
  });
}

function add(parent, tag, properties = {}) {
  return parent.appendChild(Object.assign(document.createElement(tag), properties));
}

function format(value) {
  if (typeof value === "boolean") return value ? "yes" : "";
  if (typeof value !== "number") return value ?? "";
  if (Number.isInteger(value) || Math.abs(value) >= 100) return grouped.format(value);
  return Math.abs(value) < 0.001 ? value.toExponential(1) : String(Number(value.toPrecision(4)));
}

// Fill a table cell. The name of a gene or a hotspot becomes a button that opens its panel.
function fillCell(cell, table, column, row) {
  const text = format(row[column]);
  const hotspot = ["hotspot", "source"].includes(column) && hotspotsByName.get(text);
  const link = table === data.tables.links ? row : undefined;
  if (hotspot || (column === "gene" && geneRows.has(text))) {
    const onclick = () => (hotspot ? openHotspot(hotspot) : openGene(text, link));
    add(cell, "button", { textContent: text, className: "open", onclick });
  } else {
    cell.textContent = text;
  }
}

// Show a table in `holder`: all rows or only those in `part`, and all columns but those in `without`.
function showTable(holder, table, part, without = []) {
  const rows = [...(part ?? table.rows)];
  const columns = table.shown.filter((name) => !without.includes(name));
  const numeric = columns.map((name) => rows.some((row) => typeof row[name] === "number"));
  const texts = Object.keys(table.columns).filter((name) => typeof rows[0]?.[name] !== "number");
  const placeholder = "Filter by gene, marker or term";
  holder.replaceChildren();
  if (!rows.length) return add(holder, "p", { textContent: "None.", className: "count" });
  const search = add(holder, "input", { type: "search", placeholder, ariaLabel: placeholder });
  search.hidden = rows.length <= (part ? PAGE : 3) || !rows.some((row) =>
    texts.some((name) => typeof row[name] === "string"));
  const element = add(add(holder, "div", { className: "scroll" }), "table");
  const head = element.createTHead().insertRow();
  const body = element.createTBody();
  const footer = add(holder, "div", { className: "count" });
  const count = add(footer, "span");
  const more = add(footer, "button", { textContent: "Show more" });
  let limit = PAGE;

  function draw() {
    const query = search.value.trim().toLowerCase();
    const matches = (cell) => typeof cell === "string" && cell.toLowerCase().includes(query);
    const found = query ? rows.filter((row) => texts.some((name) => matches(row[name]))) : rows;
    body.replaceChildren();
    for (const row of found.slice(0, limit)) {
      const line = body.insertRow();
      columns.forEach((name, i) =>
        fillCell(add(line, "td", { className: numeric[i] ? "number" : "" }), table, name, row));
    }
    const cut = table.total > table.rows.length;
    const source = cut ? `the first ${format(table.rows.length)} of ${format(table.total)} in ` : "";
    count.textContent = `${format(body.rows.length)} of ${format(found.length)} rows, ` +
      `from ${source}${holder.dataset.file}`;
    more.hidden = found.length <= limit;
  }

  columns.forEach((name, i) => {
    const cell = add(head, "th", { className: numeric[i] ? "number" : "" });
    // A heading may break after an underscore, so that a wide table still fits on the page.
    const words = name.match(/[^_]+_?/g).flatMap((word) => [word, document.createElement("wbr")]);
    add(cell, "button").append(...words.slice(0, -1));
    cell.onclick = () => {
      const sign = cell.ariaSort === "ascending" ? -1 : 1;
      for (const other of head.cells) other.ariaSort = null;
      cell.ariaSort = sign > 0 ? "ascending" : "descending";
      const compare = numeric[i] ? (a, b) => a - b : collator.compare;
      rows.sort((a, b) => (a[name] === null) - (b[name] === null) || sign * compare(a[name], b[name]));
      draw();
    };
  });
  search.oninput = () => { limit = PAGE; draw(); };
  more.onclick = () => { limit *= 4; draw(); };
  draw();
}
