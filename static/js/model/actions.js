// Renaming and deleting a model.

import { send } from "../lib/api.js";
import { askName, confirmDeletion } from "../lib/dialogs.js";

export function renameModel(model, then) {
  askName("Rename model", model.name, (name) => send("PATCH", `/models/${model.id}`, { name }).then(then));
}

export function deleteModel(model, then) {
  const consequence = "Its files and all its runs, with their solutions, are deleted.";
  confirmDeletion(`Delete “${model.name}”?`, consequence, () => send("DELETE", `/models/${model.id}`).then(then));
}
