// Tables that can be sorted, filtered and saved.
const PAGE = 12, FEW_ROWS = 3; // so few need no filters
const PLOTTED_ONLY = ["x", "reach", "plot"];

// Fill a table cell. A gene, a link's number and a hotspot lead to their views. So does a link's
// marker in a table that lacks the gene. A trait's locus leads to its comparisons, and pp_h4 to its plots.
function fillCell(cell, column, row, columns) {
  const value = row[column], written = column === "pos" && value != null ? formatPosition(value) : format(value);
  const textContent = column === "link" ? String(value ?? "") : written;
  const opensLink = ["gene", "link"].includes(column) || (column === "marker" && !columns.includes("gene"));
  if (["hotspot", "source"].includes(column) && hotspotsByName.has(value)) {
    add(cell, "a", { textContent, className: "open", href: hotspotAddress(value) });
  } else if ((column === "locus" && value) || (column === "pp_h4" && row.plot != null)) {
    add(cell, "a", { textContent, className: "open", href: traitAddress(row.trait, row.locus, column === "locus" ? null : row.plot) });
  } else if (opensLink && geneRows.has(row.gene)) {
    add(cell, "a", { textContent, className: "open", href: geneAddress(row.gene, row.link) });
  } else {
    cell.textContent = textContent;
  }
}

// Show a table in `holder`. The options are:
//   rows: the part to show, by default all;  without: columns to leave out;  chosen: a row to mark;
//   name: of the saved file;  none: what to say if there are no rows.
function showTable(holder, table, { rows: part, without = [], chosen, name = holder.id, none = "None." } = {}) {
  const rows = [...(part ?? table.rows)], columns = table.shown.filter((column) => !without.includes(column));
  holder.replaceChildren();
  if (!rows.length) return add(holder, "p", { textContent: none, className: "count" });
  const numeric = new Set(Object.keys(table.columns).filter((column) => table.columns[column].some(Number.isFinite)));
  const texts = Object.keys(table.columns).filter((column) => table.columns[column].some((cell) => typeof cell === "string"));
  const naming = columns.includes("gene") ? ["gene", "symbol"] : [columns[0]]; // these stay in view
  const className = (column) => `${numeric.has(column) ? "number" : ""} ${["first", "second"][naming.indexOf(column)] ?? ""}`;
  const placeholder = "Search all columns", search = add(holder, "input", { type: "search", placeholder, ariaLabel: placeholder });
  const grid = add(add(holder, "div", { className: "scroll" }), "table"), body = grid.createTBody();
  const [headings, inputs] = [grid.createTHead().insertRow(), grid.tHead.insertRow()];
  const footer = add(holder, "div", { className: "count" }), count = add(footer, "span");
  const more = add(footer, "button", { textContent: "Show more", onclick: () => { limit *= 4; draw(); } });
  const readers = [textFilter(search, table, texts, "a cell"), ...columns.map((column) =>
    columnFilter(add(inputs, "th", { className: className(column) }), table, rows, column, numeric.has(column)))];
  inputs.hidden = rows.length <= FEW_ROWS;
  search.hidden = inputs.hidden || !texts.length;
  let limit = Math.max(PAGE, rows.indexOf(chosen) + 1), found;

  function draw() {
    const filters = readers.map((read) => read()).filter(Boolean);
    found = rows.filter((row) => filters.every(({ test }) => test(row)));
    body.replaceChildren();
    for (const row of found.slice(0, limit)) {
      const line = add(body, "tr", { className: row === chosen ? "chosen" : "" });
      for (const column of columns) fillCell(add(line, "td", { className: className(column) }), column, row, columns);
    }
    const where = filters.length ? ` where ${filters.map(({ words }) => words).join(" and ")}` : "";
    const cut = table.total > table.rows.length ? `the first ${format(table.rows.length)} of ${format(table.total)} in ` : "";
    count.textContent = `${format(body.rows.length)} of ${counted(found.length, "row")}${where}, from ${cut}${holder.dataset.file}`;
    more.hidden = found.length <= limit;
  }

  function sortBy(column, heading) {
    const sign = heading.ariaSort === "ascending" ? -1 : 1, compare = numeric.has(column) ? (a, b) => a - b : collator.compare;
    for (const other of headings.cells) other.ariaSort = null;
    heading.ariaSort = sign > 0 ? "ascending" : "descending";
    rows.sort((a, b) => (a[column] === null) - (b[column] === null) || sign * compare(a[column], b[column]));
    draw();
  }

  for (const column of columns) {
    const heading = add(headings, "th", { className: className(column), onclick: () => sortBy(column, heading) });
    // A heading may break after an underscore, so that a wide table still fits on the page.
    const words = column.match(/[^_]+_?/g).flatMap((word) => [word, document.createElement("wbr")]);
    add(heading, "button").append(...words.slice(0, -1));
  }
  const saved = Object.keys(table.columns).filter((column) => !PLOTTED_ONLY.includes(column));
  offerDownloads(footer, () => [found.length < rows.length ? `${name}_filtered` : name,
    [saved, ...found.map((row) => saved.map((column) => row[column]))]]);
  new ResizeObserver(([{ target }]) => grid.style.setProperty("--first", `${target.getBoundingClientRect().width}px`))
    .observe(headings.querySelector(".first"));
  search.oninput = inputs.oninput = () => { limit = PAGE; draw(); };
  draw();
}
