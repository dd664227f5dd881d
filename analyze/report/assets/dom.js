// Elements, numbers and tables. Text only ever enters the page as text nodes.

/** Makes an element. Attributes named on… are listeners, and style is an object. */
function el(tag, attributes = {}, ...children) {
  const element = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (name === "style") Object.entries(value).forEach(([property, v]) => element.style.setProperty(property, v));
    else element.setAttribute(name, value);
  }
  element.append(...present(children));
  return element;
}

/** Flattens children, and drops those left out by a condition. */
function present(children) {
  return children.flat(Infinity).filter((child) => child != null && child !== false && child !== "");
}

const hint = (...children) => el("p", { class: "hint" }, children);
const button = (label, onclick, attributes = {}) => el("button", { type: "button", onclick, ...attributes }, label);
const clamp = (x, low, high) => Math.min(Math.max(x, low), high);
const greatest = (values) => values.reduce((a, b) => (b != null && b > a ? b : a), -Infinity);

function numberFormat(options) {
  const format = new Intl.NumberFormat("en-US", { roundingMode: "halfEven", ...options }); // as Go rounds
  return (x) => (x == null ? "–" : format.format(x));
}

const plain = numberFormat({ maximumFractionDigits: 2 });
const decimal = numberFormat({ minimumFractionDigits: 2, maximumFractionDigits: 2 });
const signed = numberFormat({ maximumFractionDigits: 1, signDisplay: "exceptZero" });
const significant = numberFormat({ maximumSignificantDigits: 3 });
const percent = numberFormat({ style: "percent", maximumSignificantDigits: 3 });

function duration(microseconds) {
  if (microseconds == null) return "–";
  if (microseconds < 1e3) return `${significant(microseconds)} µs`;
  if (microseconds < 1e6) return `${significant(microseconds / 1e3)} ms`;
  return `${significant(microseconds / 1e6)} s`;
}

function warnings(texts) {
  return texts && el("ul", { class: "warnings", "aria-label": "Warnings" }, texts.map((text) => el("li", {}, text)));
}

/** Joins a command line. Operands that start with "-- " must come after the flags. */
function commandLine(verb, operands, flags) {
  const words = operands.startsWith("-- ") ? [flags, operands] : [operands, flags];
  return ["loadtape", verb, ...words].join(" ");
}

function command(text) {
  const code = el("code", {}, text);
  const copy = button("Copy", async () => {
    getSelection().selectAllChildren(code);
    try {
      await navigator.clipboard.writeText(text);
      copy.textContent = "Copied";
    } catch {
      copy.textContent = "Selected";
    }
  });
  return el("div", { class: "command" }, code, copy);
}

/**
 * Makes a sortable table. A column is {title, value(row), show(value, row), words}, where words
 * marks a column of text. The rows come sorted by column sortedBy, if any, largest first.
 */
function table(id, columns, rows, sortedBy) {
  const atFirst = 25;
  const collator = new Intl.Collator("en", { numeric: true });
  const align = (column) => (column.words ? { class: "words" } : {});
  const body = el("tbody");
  const more = rows.length > atFirst && button(`Show all ${plain(rows.length)} rows`, () => {
    more.remove();
    fill(rows.length);
  });
  const heads = columns.map((column, i) => el("th", { scope: "col", ...align(column) }, button(column.title, () => sort(i))));
  heads[sortedBy]?.setAttribute("aria-sort", "descending");

  function fill(count) {
    const cell = (column, row) => el("td", align(column), (column.show ?? String)(column.value(row), row));
    body.replaceChildren(...rows.slice(0, count).map((row) => el("tr", {}, columns.map((column) => cell(column, row)))));
  }

  function sort(i) {
    const { value, words } = columns[i];
    const before = heads[i].getAttribute("aria-sort");
    const ascending = before ? before === "descending" : words;
    const compare = words ? collator.compare : (a, b) => (a ?? -Number.MAX_VALUE) - (b ?? -Number.MAX_VALUE);
    rows = [...rows].sort((a, b) => (ascending ? 1 : -1) * compare(value(a), value(b)));
    heads.forEach((head) => head.removeAttribute("aria-sort"));
    heads[i].setAttribute("aria-sort", ascending ? "ascending" : "descending");
    fill(body.children.length);
  }

  fill(atFirst);
  return [el("div", { class: "scroller" }, el("table", { id, class: "figures" }, el("thead", {}, el("tr", {}, heads)), body)), more];
}
