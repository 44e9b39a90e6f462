// The run that a what-if sets out from, when the user has come from a model's page.

import { get } from "../lib/api.js";

/** The newest with a solution, or else the newest, or nothing. */
export async function latestRun(modelId) {
  const { items } = await get("/runs", { model_id: modelId });
  return items.find((run) => run.objective !== null) ?? items[0];
}
