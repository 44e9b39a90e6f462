// One of a run's resources, asked for again whenever what it depends on has changed.

import { get } from "../lib/api.js";
import { paced } from "../lib/pace.js";

const PAUSE = 500;

export class Watched {
  #value = {};
  #key;

  /** `dependsOn(run, search)` gives a list of plain values, or null while the resource is known to be empty. */
  constructor(feed, name, dependsOn, onChange) {
    Object.assign(this, { feed, dependsOn });
    this.refresh = paced(async () => {
      const key = this.#wanted;
      if (key === null || key === this.#key) return;
      // The feed reports a lost connection, and this is asked for again once that is back.
      const value = await get(`${feed.solved}/${name}`).catch(() => null);
      if (!value) return;
      [this.#value, this.#key] = [value, key];
      onChange();
    }, PAUSE);
    for (const event of ["run", "search"]) feed.addEventListener(event, () => this.#wanted === null || this.#wanted === this.#key || this.refresh());
  }

  get #wanted() {
    const { run, search } = this.feed;
    const parts = this.dependsOn(run, search);
    return parts && [run.solve?.id, ...parts].join();
  }

  /** The latest that is known. */
  get current() {
    return this.#wanted === null ? {} : this.#value;
  }

  get loaded() {
    return this.#wanted === null || this.#key !== undefined;
  }
}
