// The look that all charts share. Colours come from the stylesheet, so they follow the theme.

import { h } from "../lib/dom.js";

const COLOURS = 8;
// Shapes repeat with another period than colours, so that no series depends on its colour alone.
const SHAPES = [
  ["circle", "●"],
  ["square", "■"],
  ["diamond", "◆"],
  ["triangle-up", "▲"],
  ["triangle-down", "▼"],
  ["cross", "✚"],
  ["star", "★"],
];

export function theme() {
  const style = getComputedStyle(document.documentElement);
  const read = (name) => style.getPropertyValue(`--${name}`).trim();
  const colours = Array.from({ length: COLOURS }, (_, i) => read(`series-${i}`));
  const neutral = read("neutral");
  return {
    text: read("text"),
    muted: read("muted"),
    grid: read("grid"),
    line: read("line"),
    surface: read("surface"),
    band: read("band"),
    positive: read("positive"),
    negative: read("negative"),
    font: read("sans"),
    series: (index) => (index < 0 ? neutral : colours[index % COLOURS]),
  };
}

/** The colour of a heuristic's lines. Those that found nothing share what the finders leave, and then are grey. */
export function lineColour({ finders, reporters }, look, heuristic) {
  if (finders.includes(heuristic)) return look.series(finders.indexOf(heuristic));
  const spare = COLOURS - 1 - reporters.filter((each) => !finders.includes(each)).indexOf(heuristic);
  return look.series(finders.length <= spare && spare < COLOURS ? spare : -1);
}

export const symbol = (index) => SHAPES[index % SHAPES.length][0];

/** A series' marker for use in text. A negative index is a series that has no colour of its own. */
export function swatch(index) {
  const colour = index < 0 ? "neutral" : `series-${index % COLOURS}`;
  return h("span.swatch", { style: `color: var(--${colour})`, "aria-hidden": "true" }, index < 0 ? "○" : SHAPES[index % SHAPES.length][1]);
}

/** Plotly reads tags and entities in its labels. */
export const asText = (name) => name.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");

export const axis = (look, more) => ({
  gridcolor: look.grid,
  linecolor: look.line,
  zeroline: false,
  tickfont: { color: look.muted, size: 11 },
  exponentformat: "e",
  minexponent: 8,
  ticklabelstandoff: 4,
  ...more,
});

export function timeAxis(look, { first, last, logarithmic }) {
  const range = logarithmic ? [Math.log10(Math.min(Math.max(first, 1e-3), last / 10) / 1.5), Math.log10(last * 1.1)] : [-0.008 * last, 1.012 * last];
  const ticks = logarithmic ? { dtick: range[1] - range[0] > 3 ? 1 : "D2", tickformat: "~g", minorloglabels: "complete" } : {};
  const spikes = { showspikes: true, spikemode: "across", spikethickness: 1, spikedash: "dot", spikecolor: look.muted };
  return axis(look, { type: logarithmic ? "log" : "linear", range, ticksuffix: " s", showline: true, ...ticks, ...spikes });
}

export const baseLayout = (look) => ({
  paper_bgcolor: look.surface,
  plot_bgcolor: look.surface,
  font: { family: look.font, color: look.text, size: 12 },
  hovermode: "closest",
  hoverlabel: { bgcolor: look.surface, bordercolor: look.line, font: { family: look.font, color: look.text }, align: "left" },
  // On a touch screen, dragging scrolls the page.
  dragmode: matchMedia("(pointer: coarse)").matches ? false : "zoom",
  showlegend: false,
});

/** Plotly's work grows with the number of traces, so lines of one colour are drawn as one with breaks in it. */
export function joinedByColour(lines) {
  return [...new Set(lines.map((line) => line.color))].map((color) => {
    const joined = (field) => lines.filter((line) => line.color === color).flatMap((line) => [...line[field], null]);
    return { color, x: joined("x"), y: joined("y"), text: joined("text") };
  });
}

/** The text as lines that fit this many pixels, as Plotly wraps none. */
export const wrapped = (text, width) => text.match(new RegExp(`\\S.{0,${Math.floor(width / 6.8)}}(?=\\s|$)`, "g"));

/** Text in the middle of a panel that has nothing to draw. */
export function excuse(look, yaxis, text, width) {
  const lines = wrapped(text, width);
  const font = { color: look.muted };
  return { xref: "paper", yref: `${yaxis} domain`, x: 0.5, y: 0.5, text: lines.join("<br>"), showarrow: false, font };
}
