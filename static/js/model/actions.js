// Renaming and deleting a model.

import { send } from "../lib/api.js";
import { askName, confirmDeletion } from "../lib/dialogs.js";

export function renameModel(model, then) {
  askName("Rename model", model.name, (name) => send("PATCH", `/models/${model.id}`, { name }).then(then));
}

export function deleteModel(model, then) {
  const what = model.version_count > 1 ? `All its ${model.version_count} versions and their runs` : "Its files and all its runs";
  const work = () => send("DELETE", `/models/${model.id}?all_versions=true`).then(then);
  confirmDeletion(`Delete “${model.name}”?`, `${what}, with their solutions, are deleted.`, work);
}

export function deleteVersion(model, then) {
  const consequence = "Its files, runs and sweeps are deleted. The other versions stay.";
  confirmDeletion(`Delete this version of “${model.name}”?`, consequence, () => send("DELETE", `/models/${model.id}`).then(then));
}
