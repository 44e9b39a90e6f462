// The chart under a component's table.

import { componentFigure } from "../charts/component-figure.js";
import { Plot } from "../charts/plot.js";
import { recall, remember } from "../lib/address.js";
import { get } from "../lib/api.js";
import { $, $$, fill } from "../lib/dom.js";
import { radios } from "../lib/fields.js";
import { paced } from "../lib/pace.js";
import { MOST_POINTS, bestChart, charts, lineAxis } from "./choices.js";

const MOST_CELLS = 250_000;

export class Sketch {
  #wanted = null;
  #drawn = null;

  constructor(root, feed) {
    Object.assign(this, { root, feed, choices: $(".segments", root) });
    this.plot = new Plot(root, ({ width }) => this.#drawn && (this.#drawn.error ? { empty: this.#drawn.error } : componentFigure(this.#drawn, width)));
    this.load = paced(() => this.#load(), 100);
    this.choices.addEventListener("change", ({ target }) => {
      remember({ show: this.#wanted.part.id, chart: target.value });
      this.show(this.#wanted.part, this.#wanted.choices, this.#wanted.label);
    });
  }

  /** `label` is that of the quantity. The chart waits for the promise that its table has been `listed`. */
  show(part, choices, label, listed) {
    const offered = charts(part, choices.across);
    const type = [recall("chart"), bestChart(part, choices.across), "none"].find((type) => offered.some(([value]) => value === type)) ?? "none";
    const subject = [part.id, type, choices.across, choices.quantity].join();
    if (subject !== this.#wanted?.subject) {
      this.#drawn = null;
      this.root.classList.add("stale");
      this.plot.resetZoom();
    }
    this.#wanted = { part, choices, label, type, subject };
    this.root.hidden = !offered.length;
    this.root.classList.toggle("unwanted", type === "none");
    fill(this.choices, radios("chart", offered));
    for (const input of $$("input", this.choices)) input.checked = input.value === type;
    if (type !== "none") Promise.resolve(listed).then(this.load);
  }

  async #load() {
    const wanted = this.#wanted;
    const { part, choices, type } = wanted;
    if (type === "none") return;
    const { point, q, nonzero, quantity, across } = choices;
    const columns = Math.min(part.sets[across]?.size ?? 1, MOST_POINTS);
    const window = { columns, page_size: Math.min(MOST_POINTS, Math.floor(MOST_CELLS / columns)) };
    const query = { ...point, kind: part.kind, component: part.name, quantity, across, q, nonzero, ...window };
    const loaded = await get(`${this.feed.solved}/table`, query).then((table) => ({ table }), (error) => ({ error: error.message }));
    if (wanted.subject !== this.#wanted.subject) return;
    this.#drawn = { ...wanted, ...loaded, ...lineAxis(part, across), across, name: `${this.feed.run.name} ${part.name}` };
    await this.plot.draw();
    this.root.classList.remove("stale");
  }
}
