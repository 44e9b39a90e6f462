// The card that holds a run's answer: the objective's parts, a list of contents, and the part that is chosen.

import { recall, remember } from "../lib/address.js";
import { get } from "../lib/api.js";
import { $, fill, h, tell } from "../lib/dom.js";
import { figure, isActive } from "../lib/format.js";
import { paced } from "../lib/pace.js";
import { breakdown } from "./breakdown.js";
import { firstPart, partsOf, showContents } from "./contents.js";
import { Pane } from "./pane.js";

const PAUSE = 800;
const BEST = "best";

function wording(run, { relaxation }) {
  if (run.incumbent_count) return ["Answer", isActive(run) ? "The best solution so far." : ""];
  if (relaxation) return ["The relaxed solution", "It solves the model as changed above, not the model as it stands."];
  return ["The nearest point", "No solution has been found. This is the point that came nearest to one."];
}

export class AnswerCard {
  #diagnosis = null;
  #loaded = null;
  #inView = false;
  #parts = [];
  #part = null;
  #settle;
  /** Resolves when the first table is on the page, or has failed to come. */
  settled = new Promise((resolve) => (this.#settle = resolve));

  constructor(root, feed) {
    Object.assign(this, { root, feed, select: $("#point", root), notice: $(".notice", root) });
    this.pane = new Pane($("#solution", root), feed);
    this.point = recall("point") ?? BEST;
    this.follow = paced(() => this.#load(), PAUSE);
    this.select.addEventListener("change", () => this.#turnTo(this.select.value));
    // The tables of a large model cost the server time that the search could use.
    new IntersectionObserver(([entry]) => {
      this.#inView = entry.isIntersecting;
      if (this.#diagnosis) this.update(this.#diagnosis);
    }).observe(root);
  }

  /** Follows the search; cheap when nothing has changed. */
  update(diagnosis) {
    this.#diagnosis = diagnosis;
    const { run, search } = this.feed;
    const hasPoint = Boolean(run.incumbent_count || search.nearest || diagnosis.relaxation);
    const [title, note] = hasPoint ? wording(run, diagnosis) : ["Answer", "It appears here with the first solution."];
    fill($("h2", this.root), title);
    fill($("#answer-note", this.root), note);
    this.root.hidden = !hasPoint && !isActive(run);
    this.root.classList.toggle("collapsed", !hasPoint);
    if (!hasPoint) this.#loaded = null;
    else if (this.#revision !== this.#loaded && (this.#inView || !this.#loaded || !isActive(run))) this.follow();
  }

  /** Turns to an incumbent's "values", or to its "changes". */
  async show(what, incumbent) {
    if (what === "changes" || this.#part?.view) remember({ show: what === "changes" ? what : null });
    this.#part = null;
    await this.#turnTo(incumbent === this.feed.run.incumbent_count ? BEST : `incumbent:${incumbent}`);
    this.root.scrollIntoView();
    this.select.focus({ preventScroll: true });
  }

  get #revision() {
    const { run, search } = this.feed;
    return [run.solve?.id, run.state, run.incumbent_count, search.nearest?.seconds, search.findings, Boolean(this.#diagnosis.relaxation), this.point].join();
  }

  /** The chosen point as the API's query has it. */
  get #query() {
    const [kind, number] = this.point.split(":");
    return kind === "incumbent" || kind === "alternative" ? { [kind]: Number(number) } : {};
  }

  #turnTo(point) {
    this.point = point;
    remember({ point: point === BEST ? null : point });
    return this.#load();
  }

  async #load() {
    const [revision, point, { solved: path, run }] = [this.#revision, this.point, this.feed];
    if (revision === this.#loaded && this.#part) return;
    try {
      const [contents, others] = await Promise.all([get(`${path}/components`, this.#query), run.alternatives > 1 && run.incumbent_count > 0 && get(`${path}/alternatives`, { page_size: 1 })]);
      if (point !== this.point) return;
      this.#loaded = revision;
      tell(this.notice, "");
      this.#show(contents, others.alternatives ?? []);
      this.pane.listed.then(this.#settle);
    } catch (error) {
      this.#settle();
      if (error.status === undefined) throw error;
      // An address may name a solution that this run does not have.
      if (this.point !== BEST && error.status >= 404 && error.status < 500) return this.#turnTo(BEST);
      tell(this.notice, error.message);
    }
  }

  #show(contents, alternatives) {
    const { run } = this.feed;
    const solved = run.incumbent_count > 0;
    this.#showPoints(alternatives);
    const objective = this.#query.alternative ? alternatives[this.#query.alternative - 1]?.objective : this.feed.search.incumbents[this.#query.incumbent - 1]?.objective;
    tell($("#breakdown", this.root), solved && breakdown(contents.objective, objective ?? run.objective));
    this.#parts = partsOf(contents.items, { changes: run.incumbent_count > 1 && !this.#query.alternative, alternatives: run.alternatives > 1 && solved ? alternatives.length : null });
    this.context = { model: run.solve?.id, point: this.#query, solved, hasDuals: contents.has_duals };
    $(".answer-body", this.root).hidden = false;
    // What was chosen for the user is chosen anew when the nearest point gives way to a solution.
    const id = recall("show") ?? (this.#part && solved === this.wasSolved ? this.#part.id : null);
    this.wasSolved = solved;
    this.#showPart(this.#parts.find((part) => part.id === id) ?? firstPart(this.#parts, solved));
  }

  #showPart(part) {
    this.#part = part;
    showContents($("#contents", this.root), this.#parts, part, (id) => {
      this.pane.forget();
      remember({ show: id });
      this.#showPart(this.#parts.find((each) => each.id === id));
    });
    this.pane.show(part, this.context);
  }

  #showPoints(alternatives) {
    const option = (kind, label, each) => h("option", { value: `${kind}:${each.number}` }, `${label}${each.number} · ${figure(each.objective)}`);
    const group = (label, options) => options.length > 0 && h("optgroup", { label }, options);
    const earlier = this.feed.search.incumbents.filter((each) => each.number < this.feed.run.incumbent_count).reverse();
    fill(
      this.select,
      h("option", { value: BEST }, "Best solution"),
      group("Alternatives", alternatives.slice(1).map((each) => option("alternative", "Alternative ", each))),
      group("Earlier incumbents", earlier.map((each) => option("incumbent", "#", each))),
    );
    this.select.value = this.point;
    if (this.select.selectedIndex < 0) this.select.selectedIndex = 0;
    this.select.hidden = this.select.options.length < 2;
  }
}
