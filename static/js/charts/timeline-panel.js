// The panel of who ran when: a lane for each heuristic, with its turns and its incumbents.

import { plural } from "../lib/format.js";
import { asText, joinedByColour, lineColour, symbol } from "./style.js";

function bars(search, look, now, widen) {
  const lanes = search.lanes.map((heuristic, lane) => {
    const trace = { x: [], y: [], text: [], color: lineColour(search, look, heuristic) };
    for (const turn of search.turnsOf(heuristic, now)) {
      const what = turn.calls > 1 ? `${plural(turn.calls, "turn")}, busy for ${turn.busy.toFixed(3)} s` : asText(turn.outcome.replaceAll("_", " "));
      const text = `<b>${asText(heuristic)}</b><br>${turn.began.toFixed(3)} s to ${turn.seconds.toFixed(3)} s · ${what}`;
      const end = Math.max(turn.seconds, widen(turn.began));
      trace.x.push(turn.began, (turn.began + end) / 2, end, null);
      trace.y.push(lane, lane, lane, null);
      trace.text.push(text, text, text, "");
    }
    return trace;
  });
  return joinedByColour(lanes).map(({ color, ...points }) => ({ name: "turns", mode: "lines", ...points, line: { width: 8, color }, hoverinfo: "text" }));
}

function marks(search, look) {
  const found = search.incumbents.filter((each) => search.lanes.includes(each.heuristic));
  return {
    name: "found",
    mode: "markers",
    x: found.map((each) => each.seconds),
    y: found.map((each) => search.lanes.indexOf(each.heuristic)),
    marker: { color: look.surface, size: 7, symbol: found.map((each) => symbol(search.finders.indexOf(each.heuristic))), line: { color: look.text, width: 1.2 } },
    hoverinfo: "skip",
  };
}

export function timelinePanel(search, look, now, { logTime, width, narrow }) {
  // A turn of a millisecond still gets a visible mark.
  const widen = (began) => (logTime ? began * 1.015 : began + (2 * now) / width);
  const count = search.lanes.length;
  const ticks = { tickvals: search.lanes.map((_, lane) => lane), ticktext: search.lanes.map(asText) };
  // A narrow chart has no room for names beside the lanes, so they go above them.
  const above = (name, y) => ({ text: asText(name), xref: "paper", x: 0, y, xanchor: "left", yanchor: "bottom", yshift: 2, showarrow: false, font: { size: 11, color: look.muted } });
  return {
    height: narrow ? 28 * count + 14 : 14 * count,
    traces: count ? [...bars(search, look, now, widen), marks(search, look)] : [],
    axis: { range: [count - 0.5, narrow ? -1 : -0.5], fixedrange: true, ...ticks, showticklabels: !narrow },
    labels: narrow ? search.lanes.map(above) : [],
  };
}
