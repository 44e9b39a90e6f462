// What is known of a search, built up from its events.

export class Search {
  incumbents = [];
  bounds = [];
  /** Whether a contradiction has made every bound void. */
  withdrawn = false;
  log = [];
  nearest = null;
  phase = "searching";
  /** How often something was found out about the answer, which makes what the page has of it stale. */
  findings = 0;
  rediscoveries = 0;
  /** The heuristics that found an incumbent. A heuristic's place here decides its colour. */
  finders = [];
  /** The heuristics that had a turn. */
  lanes = [];
  /** The heuristics that reported a k or a depth. */
  reporters = [];
  seconds = 0;
  firstSeconds = Infinity;
  /** What one heuristic did on one worker: its turns, the start of one that goes on, and its k and depth. */
  #threads = new Map();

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
      case "phase":
        if (event.phase === "alternatives") this.#beginTurn({ ...event, heuristic: event.phase });
        return (this.phase = event.phase);
      case "finding":
        return (this.findings += 1);
      case "rediscovery":
        return (this.rediscoveries += 1);
      case "log":
        return this.log.push(event);
      case "heuristic_started":
        return this.#beginTurn(event);
      case "heuristic_ended":
        this.#addLane(event.heuristic, event.began);
        return endTurn(this.#thread(event), event);
      case "vns":
        return this.#report(event, event.k);
      case "dive":
        return this.#report(event, event.depth);
      case "state":
        return this.#interrupt(event.seconds);
    }
  }

  /** A heuristic's turns, with those that are still going on. */
  turnsOf(heuristic, now) {
    return [...this.#threads.values()].filter((thread) => thread.heuristic === heuristic).flatMap((thread) => turns(thread, now));
  }

  /** The k ("vns") or the depth ("dive") of each heuristic and worker, as a piece of [time, value] points for each turn. */
  series(name, now) {
    const reporting = [...this.#threads.values()].filter((thread) => thread[name].length);
    return reporting.map((thread) => ({ heuristic: thread.heuristic, worker: thread.worker, pieces: pieces(thread[name], turns(thread, now)) }));
  }

  #thread({ worker, heuristic }) {
    const key = `${worker} ${heuristic}`;
    if (!this.#threads.has(key)) this.#threads.set(key, { worker, heuristic, began: null, ended: [], vns: [], dive: [] });
    return this.#threads.get(key);
  }

  #report(event, value) {
    if (!this.reporters.includes(event.heuristic)) this.reporters.push(event.heuristic);
    this.#thread(event)[event.event].push([event.seconds, value]);
  }

  #beginTurn(event) {
    this.#addLane(event.heuristic, event.seconds);
    this.#thread(event).began = event.seconds;
  }

  #addLane(heuristic, began) {
    if (this.lanes.includes(heuristic)) return;
    this.lanes.push(heuristic);
    this.firstSeconds = Math.min(this.firstSeconds, began);
  }

  #interrupt(seconds) {
    this.phase = "searching";
    for (const thread of this.#threads.values()) if (thread.began !== null) endTurn(thread, { began: thread.began, seconds, outcome: "until_the_end" });
  }
}

function endTurn(thread, turn) {
  thread.began = null;
  thread.ended.push(turn);
}

const turns = ({ began, ended }, now) => (began === null ? ended : [...ended, { began, seconds: Math.max(began, now), outcome: "running" }]);

/** A heuristic reports a value only when it changes, so a turn goes on from where the one before it left off. */
function pieces(points, turns) {
  const found = [];
  let next = 0;
  for (const { began, seconds, outcome } of turns) {
    const piece = next && !(points[next]?.[0] <= began) ? [[began, points[next - 1][1]]] : [];
    while (next < points.length && (outcome === "running" || points[next][0] <= seconds)) piece.push(points[next++]);
    if (piece.length) found.push({ points: piece, until: Math.max(seconds, piece.at(-1)[0]), running: outcome === "running" });
  }
  // Those of a turn whose end was lost with its worker.
  if (next < points.length) found.push({ points: points.slice(next), until: points.at(-1)[0], running: false });
  return found;
}
