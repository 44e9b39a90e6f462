// A Plotly chart that is redrawn often and keeps the user's zoom.

import { $, tell } from "../lib/dom.js";
import { paced } from "../lib/pace.js";

const CONFIG = { displayModeBar: false, showSendToCloud: false, doubleClick: false, showTips: false };
const PAUSE = 100;

// Plotly is large, so the rest of the page does not wait for it.
const plotlyLoaded = window.Plotly ?? new Promise((resolve) => $("#plotly").addEventListener("load", resolve));

/**
 * Draws in the markup of parts/chart.html. `figure({ view, logTime, width })` gives `{ data, layout, note }`,
 * or nothing while its data is on the way.
 *
 * The zoom is kept here, because Plotly's `uirevision` gives way whenever the default range moves.
 */
export class Plot {
  #zoom = {};
  #dragging = false;
  #listening = false;

  constructor(root, figure) {
    this.figure = figure;
    this.element = $(".plot", root);
    this.controls = $("form", root);
    this.note = $(".chart-note", root);
    this.draw = paced(() => this.#render(), PAUSE);

    this.controls.addEventListener("change", (event) => this.#resetZoom(event.target.name === "view" ? "yaxis" : "xaxis"));
    this.controls.elements.unzoom.addEventListener("click", () => this.#resetZoom());
    this.element.addEventListener("pointerdown", () => (this.#dragging = true));
    for (const end of ["pointerup", "pointercancel"]) addEventListener(end, () => this.#endDrag());
    addEventListener("themechange", this.draw);
    addEventListener("resize", this.draw);
  }

  async #render() {
    await plotlyLoaded;
    if (this.#dragging) return;
    const { view, log_time: logTime, unzoom } = this.controls.elements;
    const width = this.element.clientWidth;
    const figure = width && this.figure({ view: view.value, logTime: logTime.checked, width });
    if (!figure) return;
    const { data, layout, note } = figure;
    for (const [name, range] of Object.entries(this.#zoom)) Object.assign(layout[name], { range: [...range], autorange: false });
    unzoom.hidden = !Object.keys(this.#zoom).length;
    tell(this.note, note);
    if (!this.#listening) this.element.replaceChildren();
    await Plotly.react(this.element, data, { ...layout, width }, CONFIG);
    if (this.#listening) return;
    this.#listening = true;
    this.element.on("plotly_relayout", (change) => this.#rememberZoom(change));
    this.element.on("plotly_doubleclick", () => this.#resetZoom());
  }

  #rememberZoom(change) {
    for (const key of Object.keys(change)) {
      const name = key.match(/^([xy]axis\d*)\.range/)?.[1];
      if (name) this.#zoom[name] = [...this.element.layout[name].range];
    }
    this.draw();
  }

  #resetZoom(name) {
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
