// Saving files: a table as a workbook or as tab-separated text, and a still picture as SVG.
const LONGEST_CELL = 32767; // Excel's limit

const fileName = (name) => name.replace(/[^\p{L}\p{N}.+-]+/gu, "_").slice(0, 120);

function save(name, type, ...parts) {
  const href = URL.createObjectURL(new Blob(parts, { type }));
  Object.assign(document.createElement("a"), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60000);
}

async function saveFigure({ figure, name }) {
  save(`${name}.svg`, "image/svg+xml", await inflated(data.figures[figure]).blob());
}

// Add the buttons that save a table. `content` returns the file's name, and the rows as arrays with the header first.
function offerDownloads(parent, content) {
  for (const [ending, saver] of [["xlsx", saveWorkbook], ["tsv", saveText]]) {
    add(parent, "button", { textContent: `Download .${ending}`, onclick: () => saver(...content()) });
  }
}

function saveText(name, lines) {
  const quoted = (cell) => (/["\t\r\n]/.test(cell) ? `"${cell.replaceAll('"', '""')}"` : cell);
  const text = (cell) => (typeof cell === "boolean" ? (cell ? "True" : "False") : quoted(String(cell ?? "")));
  save(`${fileName(name)}.tsv`, "text/tab-separated-values", ...lines.map((cells) => `${cells.map(text).join("\t")}\n`));
}

// In a workbook each id is marked as text, so that no spreadsheet takes it for a date, a number or a formula.
async function saveWorkbook(name, lines) {
  const schemas = "http://schemas.openxmlformats.org", office = `${schemas}/officeDocument/2006/relationships`;
  const type = "application/vnd.openxmlformats-officedocument.spreadsheetml", main = `${schemas}/spreadsheetml/2006/main`;
  const relation = (kind, target) => `<Relationships xmlns="${schemas}/package/2006/relationships">` +
    `<Relationship Id="r" Type="${office}/${kind}" Target="${target}"/></Relationships>`;
  const rows = lines.map((cells) => `<row>${cells.map(workbookCell).join("")}</row>`).join("");
  save(`${fileName(name)}.xlsx`, `${type}.sheet`, ...await zipped({
    "[Content_Types].xml": `<Types xmlns="${schemas}/package/2006/content-types">` +
      '<Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>' +
      `<Override PartName="/xl/workbook.xml" ContentType="${type}.sheet.main+xml"/>` +
      `<Override PartName="/xl/worksheets/sheet1.xml" ContentType="${type}.worksheet+xml"/></Types>`,
    "_rels/.rels": relation("officeDocument", "xl/workbook.xml"),
    "xl/_rels/workbook.xml.rels": relation("worksheet", "worksheets/sheet1.xml"),
    "xl/workbook.xml": `<workbook xmlns="${main}" xmlns:r="${office}"><sheets>` +
      '<sheet name="table" sheetId="1" r:id="r"/></sheets></workbook>',
    "xl/worksheets/sheet1.xml": `<worksheet xmlns="${main}"><sheetData>${rows}</sheetData></worksheet>`,
  }));
}

function workbookCell(cell) {
  if (cell == null || cell === "") return "<c/>";
  if (typeof cell !== "string") return `<c t="${typeof cell === "boolean" ? "b" : "n"}"><v>${Number(cell)}</v></c>`;
  const text = cell.length > LONGEST_CELL ? "Too long for a cell: see the .tsv file" : cell;
  return `<c t="inlineStr"><is><t xml:space="preserve">${literal(text).replace(/[\0-\b\v-\x1f]/g, "\ufffd")}</t></is></c>`;
}

// Return the pieces of a zip archive. A gzip stream has all that a member needs: deflated bytes, and then their checksum.
async function zipped(files) {
  const short = (...numbers) => new Blob([Uint16Array.from(numbers)]), long = (...numbers) => new Blob([Uint32Array.from(numbers)]);
  const members = [], listing = [], size = (parts) => new Blob(parts).size;
  for (const [name, text] of Object.entries(files)) {
    const gzip = await new Response(new Blob([text]).stream().pipeThrough(new CompressionStream("gzip"))).blob();
    const deflated = gzip.slice(10, -8);
    // The version, flags, method, time and date; the checksum and both sizes; the lengths of the name and of extras.
    const facts = [short(20, 0, 8, 0, 33), gzip.slice(-8, -4), long(deflated.size), gzip.slice(-4), short(name.length, 0)];
    listing.push("PK\x01\x02", short(20), ...facts, short(0, 0, 0), long(0, size(members)), name);
    members.push("PK\x03\x04", ...facts, name, deflated);
  }
  const count = Object.keys(files).length;
  return [...members, ...listing, "PK\x05\x06", short(0, 0, count, count), long(size(listing), size(members)), short(0)];
}
