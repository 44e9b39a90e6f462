// Keeps a run and its search up to date: first the thinned history, then the stream from where that ends.

import { get, url } from "../lib/api.js";
import { isActive } from "../lib/format.js";
import { paced } from "../lib/pace.js";
import { Search } from "./search.js";

const NAMES = ["state", "solve", "phase", "incumbent", "rediscovery", "finding", "nearest", "bound", "withdrawal", "heuristic_started", "heuristic_ended", "vns", "dive", "log", "finished"];
const CHANGE_THE_RUN = ["state", "solve", "incumbent", "bound", "withdrawal", "finished"];
/** After this many streamed events, the thinned history takes their place. */
const STREAMED_AT_MOST = 5000;
const RETRY = 1000;

/**
 * Emits "search" when the search has grown, "run" when the run has changed, "gone" when it has been deleted,
 * and "trouble" with a message or "".
 */
export class Feed extends EventTarget {
  run = null;
  search = new Search();
  #number = null;
  #streamed = 0;
  #source = null;
  #ended = false;
  #clock = { seconds: 0, at: 0 };

  constructor(id) {
    super();
    this.path = `/runs/${id}`;
    this.refresh = paced(() => this.#attempt(() => this.#sync()), 150);
    // A browser allows few connections to one host, so a hidden tab gives up its stream and only polls.
    document.addEventListener("visibilitychange", () => (document.hidden ? this.#disconnect() : this.refresh()));
    setInterval(() => this.#ended || this.refresh(), RETRY);
  }

  /** The path of the solve that is shown. That of a script's run may stand for another by the time it is asked. */
  get solved() {
    return `/runs/${this.run.solve?.id ?? this.run.id}`;
  }

  /** The search's clock, which goes on between events. */
  get now() {
    const known = Math.max(this.run.seconds, this.search.seconds);
    if (this.run.state !== "running" || !this.search.seconds || !this.#source) return known;
    const estimate = this.#clock.seconds + (performance.now() - this.#clock.at) / 1000;
    return Math.max(known, Math.min(estimate, this.run.deadline));
  }

  async #sync() {
    const run = await get(this.path);
    // The history is read after the run, so that of a run that has ended is complete.
    const isAnotherSolve = run.solve?.id !== this.run?.solve?.id;
    if (this.#number === null || isAnotherSolve || !isActive(run) || this.#streamed > STREAMED_AT_MOST) await this.#loadHistory();
    this.run = run;
    this.#ended = !isActive(run);
    this.#emit("run");
    if (!this.#ended && !this.#source && !document.hidden) this.#connect();
  }

  async #loadHistory() {
    this.#disconnect();
    const history = await get(`${this.path}/history`);
    this.search = new Search(history.events);
    this.#number = history.event_count;
    this.#streamed = 0;
    this.#setClock(this.search.seconds);
  }

  #connect() {
    this.#source = new EventSource(url(`${this.path}/events`, { after: this.#number }));
    for (const name of NAMES) this.#source.addEventListener(name, (message) => this.#receive(message));
    this.#source.onerror = () => this.#disconnect();
  }

  #disconnect() {
    this.#source?.close();
    this.#source = null;
  }

  #receive(message) {
    const event = JSON.parse(message.data);
    this.#number = Number(message.lastEventId);
    this.#streamed += 1;
    this.search.add(event);
    this.#setClock(event.seconds);
    this.#emit("search");
    if (CHANGE_THE_RUN.includes(event.event)) this.refresh();
  }

  #setClock(seconds) {
    this.#clock = { seconds, at: performance.now() };
  }

  async #attempt(work) {
    try {
      await work();
      this.#emit("trouble", "");
    } catch (error) {
      if (error.status === undefined) throw error;
      this.#ended = error.status >= 400 && error.status < 429;
      if (this.#ended) this.#disconnect();
      if (error.status === 404) return this.#emit("gone");
      this.#emit("trouble", this.#ended ? error.message : `${error.message} This page will catch up as soon as it can.`);
    }
  }

  #emit(name, detail) {
    this.dispatchEvent(new CustomEvent(name, { detail }));
  }
}
