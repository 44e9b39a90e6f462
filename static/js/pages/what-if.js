import { get, send } from "../lib/api.js";
import { $, action, fill, h, tell } from "../lib/dom.js";
import { figure } from "../lib/format.js";
import { Bounds } from "../scenarios/bounds.js";
import { Files } from "../scenarios/files.js";
import { latestRun } from "../scenarios/origin.js";
import { Parameters } from "../scenarios/parameters.js";

const form = $("#what-if");
const { id } = form.dataset;
const query = new URLSearchParams(location.search);
const notice = $("#problem");
const guard = (work) => work().catch((error) => tell(notice, error.message));

let parts = [];
let sent = false;
const changes = () => parts.flatMap((part) => part.changes);

function onChange() {
  const all = changes();
  fill($("#pending"), all.length ? all.map((change) => h("span.tag.live", change)) : h("span.muted", "Nothing is changed yet."));
  $("#solve").disabled = !all.length;
}

function describeStart(run) {
  if (!run) return;
  const link = h("a", { href: `/runs/${run.id}/` }, run.name);
  form.elements.time_limit.value = run.time_limit;
  fill($("#start"), run.objective === null ? ["Takes the options of ", link, ", and starts from the last solution before it, if any."] : ["Starts from the solution of ", link, `, at ${figure(run.objective)}.`]);
}

async function solve(run) {
  const data = new FormData();
  data.set("time_limit", form.elements.time_limit.value);
  if (run) data.set("from_run", run.id);
  for (const part of parts) part.addTo(data);
  const version = await send("POST", `/models/${id}/versions`, data);
  sent = true;
  location.assign(`/runs/${version.run.id}/`);
}

async function begin() {
  const earlier = query.has("run") ? get(`/runs/${encodeURIComponent(query.get("run"))}`) : latestRun(id);
  const [model, sources, { items }, run] = await Promise.all([get(`/models/${id}`), get(`/models/${id}/sources`), get(`/models/${id}/versions`), earlier]);
  const version = items.length > 1 && items.find((each) => each.model.id === id);
  const error = model.question ? null : run?.error || model.error;
  if (version) fill($("#version"), `, version ${version.number},`);
  tell($("#failure"), error && [h("strong", "This version failed"), h("pre", error)]);
  describeStart(run);
  form.hidden = false;

  const files = new Files($("#files"), { modelId: id, sources, onChange, guard });
  const parameters = new Parameters($("#parameters"), { model, onChange, guard });
  const bounds = new Bounds($("#bounds"), { model, run, onChange });
  parts = [files, parameters, bounds];
  form.addEventListener("submit", action(notice, () => solve(run)));
  await Promise.all([files.begin(error), parameters.load()]);
  if (query.has("variable")) await bounds.chooseByName(query.get("variable"));
}

addEventListener("beforeunload", (event) => !sent && changes().length && event.preventDefault());
begin().catch((error) => tell(form.hidden ? $("#failure") : notice, error.message));
