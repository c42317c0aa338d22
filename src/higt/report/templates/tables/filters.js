// Filters of a table's rows. Each is an input element, with a function that reads it.
// That function returns nothing if the input is empty, or else the `test` of a row, and the filter in `words`.
const CHOICES = "chrom kind hotspot source caveats conditions context level namespace verdict confirmed circular".split(" ");
const LISTS = ["conditions", "caveats", "candidates", "genes", "symbols"]; // their cells hold several names
const PROSE = ["name", "best_term"];
const CHANCES = /^([pq](_|$)|fdr$)/; // the columns in which a number alone is an upper bound
const COMPARISONS = {
  "<": (a, b) => a < b, "\u2264": (a, b) => a <= b, "=": (a, b) => a === b, "\u2265": (a, b) => a >= b, ">": (a, b) => a > b,
};
const collator = new Intl.Collator("en", { numeric: true });
const knownNames = new Set([...data.genes.ids, ...data.genes.symbols, ...hotspotsByName.keys()].map(comparable));

function namesIn(row, column) {
  const cell = row[column];
  if (typeof cell === "boolean") return [cell ? "yes" : "no"];
  return cell && LISTS.includes(column) ? cell.split(/, ?/) : [cell ?? ""];
}

// A whole name matches only itself, so H1 does not match H10. Other text matches any part of a cell.
function textFilter(input, table, columns, subject) {
  return () => {
    const text = input.value.trim(), name = comparable(text), ids = columns.filter((column) => !PROSE.includes(column));
    if (!text) return;
    const isNamed = (row) => ids.some((column) => namesIn(row, column).some((cell) => comparable(cell) === name));
    if ((ids.length && knownNames.has(name)) || table.rows.some(isNamed)) return { test: isNamed, words: `${subject} is ${text}` };
    const test = (row) => columns.some((column) => row[column]?.toLowerCase().includes(text.toLowerCase()));
    return { test, words: `${subject} contains \u201c${text}\u201d` };
  };
}

function choiceFilter(select, rows, column) {
  const choices = [...new Set(rows.flatMap((row) => namesIn(row, column)))].sort(collator.compare);
  select.append(new Option("all"), ...choices.map((choice) => new Option(choice || "(none)")));
  return () => {
    const choice = choices[select.selectedIndex - 1], verb = LISTS.includes(column) ? "include" : "is";
    if (choice === undefined) return;
    return { test: (row) => namesIn(row, column).includes(choice), words: choice ? `${column} ${verb} ${choice}` : `${column} is empty` };
  };
}

// Return the bounds in a text such as "< 0.01", "> 1e6 <= 2,000,000" or "3 to 5", as pairs of a sign and a number.
// The number is NaN if the text cannot be read. `usual` is the sign of a number alone.
function boundsIn(text, usual) {
  const plain = text.replaceAll("<=", "\u2264").replaceAll(">=", "\u2265").replaceAll("\u2212", "-");
  const ends = plain.split(/(?<=\d)\s*(?:\.\.|to|\u2013|-)\s*/);
  const parts = ends.length === 2 ? [`\u2265${ends[0]}`, `\u2264${ends[1]}`] : plain.split(/(?=[<>=\u2264\u2265])/);
  return parts.map((part) => {
    const sign = part[0] in COMPARISONS ? part[0] : "", digits = part.slice(sign.length).trim();
    const hasThousands = /^-?[1-9]\d{0,2}(,\d{3})+(\.\d*)?$/.test(digits);
    return [sign || usual, Number(digits.replaceAll(",", hasThousands ? "" : ".") || NaN)];
  });
}

function numberFilter(input, column) {
  const usual = CHANCES.test(column) ? "\u2264" : "=";
  input.placeholder = usual === "=" ? "< > =" : usual;
  input.title = "Type a bound such as < 0.01, or a range such as 3 to 5";
  return () => {
    const text = input.value.trim(), bounds = text ? boundsIn(text, usual) : [];
    const unread = bounds.some(([, number]) => Number.isNaN(number));
    input.ariaInvalid = String(unread);
    if (!text) return;
    return {
      test: (row) => row[column] != null && bounds.every(([sign, number]) => COMPARISONS[sign](row[column], number)),
      words: unread ? `${column} is \u201c${text}\u201d, which is no bound such as < 0.01`
        : bounds.map(([sign, number]) => `${column} ${sign} ${number}`).join(" and "),
    };
  };
}

// Add the input that suits a column to its `cell`, and return the function that reads it.
function columnFilter(cell, table, rows, column, numeric) {
  const ariaLabel = `Filter by ${column}`, isFlag = typeof rows[0][column] === "boolean";
  if (!numeric && (isFlag || CHOICES.includes(column))) return choiceFilter(add(cell, "select", { ariaLabel }), rows, column);
  const input = add(cell, "input", { ariaLabel, autocomplete: "off" });
  return numeric ? numberFilter(input, column) : textFilter(input, table, [column], column);
}
