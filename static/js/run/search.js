// What is known of a search, built up from its events.

export class Search {
  incumbents = [];
  bounds = [];
  /** Whether a contradiction has made every bound void. */
  withdrawn = false;
  log = [];
  nearest = null;
  /** The heuristics that found an incumbent. A heuristic's place here decides its colour. */
  finders = [];
  /** The heuristics that had a turn. */
  lanes = [];
  series = { vns: new Map(), dive: new Map() };
  seconds = 0;
  firstSeconds = Infinity;
  #turns = new Map();
  #started = new Map();

  constructor(events = []) {
    events.forEach((event) => this.add(event));
  }

  add(event) {
    this.seconds = Math.max(this.seconds, event.seconds);
    switch (event.event) {
      case "incumbent":
        this.firstSeconds = Math.min(this.firstSeconds, event.seconds);
        if (!this.finders.includes(event.heuristic)) this.finders.push(event.heuristic);
        return this.incumbents.push(event);
      case "bound":
        return this.bounds.push(event);
      case "withdrawal":
        this.bounds = [];
        return (this.withdrawn = true);
      case "nearest":
        return (this.nearest = event);
      case "log":
        return this.log.push(event);
      case "heuristic_started":
        this.#lane(event.heuristic, event.seconds);
        return this.#started.set(key(event), event);
      case "heuristic_ended":
        return this.#endTurn(event);
      case "vns":
        return this.#extend(event, event.k);
      case "dive":
        return this.#extend(event, event.depth);
      case "state":
        return this.#started.clear();
    }
  }

  /** A heuristic's turns, with those that are still going on. */
  turnsOf(heuristic, now) {
    const open = [...this.#started.values()].filter((event) => event.heuristic === heuristic);
    return [...this.#turns.get(heuristic), ...open.map((event) => ({ began: event.seconds, seconds: now, outcome: "running" }))];
  }

  #lane(heuristic, began) {
    if (!this.#turns.has(heuristic)) {
      this.#turns.set(heuristic, []);
      this.lanes.push(heuristic);
      this.firstSeconds = Math.min(this.firstSeconds, began);
    }
    return this.#turns.get(heuristic);
  }

  #endTurn(event) {
    this.#started.delete(key(event));
    this.#lane(event.heuristic, event.began).push(event);
    for (const lines of Object.values(this.series)) {
      const line = lines.get(key(event));
      if (!line || line.y.at(-1) === null) continue;
      line.x.push(event.seconds, null);
      line.y.push(line.y.at(-1), null);
    }
  }

  #extend(event, value) {
    const lines = this.series[event.event];
    if (!lines.has(key(event))) lines.set(key(event), { heuristic: event.heuristic, x: [], y: [] });
    lines.get(key(event)).x.push(event.seconds);
    lines.get(key(event)).y.push(value);
  }
}

const key = (event) => `${event.worker} ${event.heuristic}`;
