// A Plotly chart that is redrawn often and keeps the user's zoom.

import { $, fill, h, tell } from "../lib/dom.js";
import { paced } from "../lib/pace.js";
import { exportButtons } from "./export.js";

const CONFIG = { displayModeBar: false, showSendToCloud: false, doubleClick: false, showTips: false };
const PAUSE = 200;
const MARGIN = 8;

let loading;

/** Plotly is large, so it is loaded only for the first chart that has something to draw. */
function plotlyLoaded() {
  const load = (onload) => document.head.append(h("script", { src: import.meta.resolve("../../plotly/plotly.min.js"), onload }));
  return (loading ??= new Promise(load));
}

/**
 * Draws in the markup of parts/chart.html, of which only the `.plot` (or a `.diagram`) is required.
 *
 * `figure({ view, logTime, width, room })` gives nothing while its data is on the way, `{ empty }` with a line that
 * stands in for the chart, or `{ data, layout, note }`. `room` is the height down to the foot of the page's first
 * screen. For exports it may add a file's `name`, a `table()` of rows, and what is `exported` with another layout.
 *
 * The zoom is kept here, because Plotly's `uirevision` gives way whenever the default range moves.
 */
export class Plot {
  #zoom = {};
  #dragging = false;
  #shown = null;

  constructor(root, figure) {
    Object.assign(this, { root, figure, element: $(".plot, .diagram", root), controls: $("form", root) });
    const foot = $(".chart-foot", root) ?? root.appendChild(h("div.chart-foot.hint"));
    this.note = $(".chart-note", root) ?? foot.appendChild(h("p.diagram-note", { hidden: true }));
    this.unzoom = this.controls?.elements.unzoom ?? foot.appendChild(h("button.link", { type: "button", hidden: true }, "Reset zoom"));
    this.label = this.element.ariaLabel;
    this.exports = foot.appendChild(exportButtons(this.element, () => this.#shown));
    this.exports.hidden = true;
    this.draw = paced(() => this.#render(), PAUSE);

    this.controls?.addEventListener("change", (event) => this.resetZoom(event.target.name === "view" ? "yaxis" : "xaxis"));
    this.unzoom.addEventListener("click", () => this.resetZoom());
    this.element.addEventListener("pointerdown", () => (this.#dragging = true));
    for (const end of ["pointerup", "pointercancel"]) addEventListener(end, () => this.#endDrag());
    addEventListener("themechange", this.draw);
    addEventListener("resize", this.draw);
  }

  async #render() {
    if (this.#dragging) return;
    const { view, log_time: logTime } = this.controls?.elements ?? {};
    const width = this.element.clientWidth;
    const room = innerHeight - (this.element.getBoundingClientRect().top + scrollY) - MARGIN;
    const figure = width && this.figure({ view: view?.value, logTime: logTime?.checked, width, room });
    if (!figure) return;
    this.root.classList.toggle("collapsed", Boolean(figure.empty));
    this.element.role = figure.empty ? null : "img";
    this.element.ariaLabel = figure.empty ? null : this.label;
    if (figure.empty) return this.#collapse(figure.empty);
    if (!window.Plotly) return void plotlyLoaded().then(this.draw);

    const { data, layout, note } = figure;
    for (const [name, range] of Object.entries(this.#zoom)) Object.assign(layout[name] ?? {}, { range: [...range], autorange: false });
    this.unzoom.hidden = !Object.keys(this.#zoom).length;
    tell(this.note, note);
    const first = !this.#shown;
    if (first) this.element.replaceChildren();
    this.#shown = figure;
    await Plotly.react(this.element, data, { ...layout, width }, CONFIG);
    if (!first) return;
    this.exports.hidden = false;
    this.element.on("plotly_relayout", (change) => this.#rememberZoom(change));
    this.element.on("plotly_doubleclick", () => this.resetZoom());
  }

  #collapse(line) {
    if (this.#shown) Plotly.purge(this.element);
    this.#shown = null;
    fill(this.element, h("p.muted", line));
  }

  #rememberZoom(change) {
    for (const key of Object.keys(change)) {
      const name = key.match(/^([xy]axis\d*)\.range/)?.[1];
      if (name) this.#zoom[name] = [...this.element.layout[name].range];
    }
    this.draw();
  }

  resetZoom(name) {
    if (name) delete this.#zoom[name];
    else this.#zoom = {};
    this.draw();
  }

  #endDrag() {
    if (!this.#dragging) return;
    // Plotly reports the new range only after the pointer is released.
    setTimeout(() => {
      this.#dragging = false;
      this.draw();
    }, PAUSE);
  }
}
