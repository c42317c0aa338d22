// Tables that sort and search. Cells are only ever set as text, so an id cannot become markup.
"use strict";
const PAGE = 12;
const collator = new Intl.Collator("en", { numeric: true });

function add(parent, tag, properties = {}) {
  return parent.appendChild(Object.assign(document.createElement(tag), properties));
}

function format(value) {
  if (typeof value === "boolean") return value ? "yes" : "";
  if (typeof value !== "number") return value ?? "";
  if (Number.isInteger(value) || Math.abs(value) >= 100) return value.toLocaleString("en");
  return Math.abs(value) < 0.001 ? value.toExponential(1) : String(Number(value.toPrecision(4)));
}

function build(holder, { columns, rows, total }) {
  const numeric = columns.map((_, i) => rows.some((row) => typeof row[i] === "number"));
  const placeholder = "Search by gene, marker or term";
  const search = add(holder, "input", { type: "search", placeholder, ariaLabel: placeholder });
  search.hidden = !rows.some((row) => row.some((cell) => typeof cell === "string")) || total < 3;
  const table = add(add(holder, "div", { className: "scroll" }), "table");
  const head = table.createTHead().insertRow();
  const body = table.createTBody();
  const footer = add(holder, "div", { className: "count" });
  const count = add(footer, "span");
  const more = add(footer, "button", { textContent: "Show more" });
  let limit = PAGE;

  function draw() {
    const query = search.value.trim().toLowerCase();
    const matches = (cell) => typeof cell === "string" && cell.toLowerCase().includes(query);
    const found = query ? rows.filter((row) => row.some(matches)) : rows;
    body.replaceChildren();
    for (const row of found.slice(0, limit)) {
      const line = body.insertRow();
      columns.forEach((_, i) =>
        add(line, "td", { textContent: format(row[i]), className: numeric[i] ? "number" : "" }));
    }
    const part = total > rows.length ? `the first ${format(rows.length)} of ${format(total)} ` : "";
    count.textContent = `${format(body.rows.length)} of ${format(found.length)} rows, ` +
      `from ${part}${holder.dataset.file}`;
    more.hidden = found.length <= limit;
  }

  columns.forEach((name, i) => {
    const cell = add(head, "th", { className: numeric[i] ? "number" : "" });
    add(cell, "button", { textContent: name });
    cell.onclick = () => {
      const sign = cell.ariaSort === "ascending" ? -1 : 1;
      for (const other of head.cells) other.ariaSort = null;
      cell.ariaSort = sign > 0 ? "ascending" : "descending";
      const compare = numeric[i] ? (a, b) => a - b : collator.compare;
      rows.sort((a, b) => (a[i] === null) - (b[i] === null) || sign * compare(a[i], b[i]));
      draw();
    };
  });
  search.oninput = () => { limit = PAGE; draw(); };
  more.onclick = () => { limit *= 4; draw(); };
  draw();
}

const tables = JSON.parse(document.getElementById("data").textContent);
for (const holder of document.querySelectorAll(".table")) build(holder, tables[holder.id]);
