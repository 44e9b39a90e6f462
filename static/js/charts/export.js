// Saves a chart as a picture, or its figures as CSV.

import { h } from "../lib/dom.js";

function save(name, address) {
  h("a", { href: address, download: name }).click();
}

/** A leading apostrophe keeps a spreadsheet from taking a name for a formula. */
function cell(value) {
  if (typeof value !== "string") return value ?? "";
  return `"${value.replace(/^(?=\s*[=+\-@])/, "'").replaceAll('"', '""')}"`;
}

const asLabel = (text) => String(text).replaceAll("&lt;", "<").replaceAll("&gt;", ">").replaceAll("&amp;", "&");

/** For a figure that brings no table of its own. */
const tracesAsTable = (data) => [["series", "x", "y"], ...data.flatMap(({ name = "", x = [], y = [] }) => x.map((at, i) => [asLabel(name), at, y[i]])).filter(([, x]) => x !== null)];

function saveTable(name, { table, data }) {
  const text = (table?.() ?? tracesAsTable(data)).map((row) => `${row.map(cell).join(",")}\r\n`).join("");
  // Excel takes a file without a byte-order mark for a legacy code page.
  const address = URL.createObjectURL(new Blob(["\ufeff", text], { type: "text/csv" }));
  save(`${name}.csv`, address);
  setTimeout(() => URL.revokeObjectURL(address), 60_000);
}

/** `current()` gives the figure that the element shows. */
export function exportButtons(element, current) {
  const name = () => (current().name ?? document.querySelector("h1").textContent).replace(/[^\p{L}\p{N}._-]+/gu, "-");
  const picture = (format, scale) => async () => {
    const { data, layout } = element;
    save(`${name()}.${format}`, await Plotly.toImage({ data, layout: { ...layout, ...current().exported } }, { format, scale, width: layout.width, height: layout.height }));
  };
  const button = (label, onclick) => h("button.link", { type: "button", "aria-label": `Export the chart as ${label}`, onclick }, label);
  return h("p.export", "Export", button("PNG", picture("png", 2)), button("SVG", picture("svg", 1)), button("CSV", () => saveTable(name(), current())));
}
