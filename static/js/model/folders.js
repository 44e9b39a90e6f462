// Files with their paths, from a drop or a file input. Folders are opened.

const MOST_FILES = 2000;
const isClutter = (name) => name.startsWith(".") || ["__pycache__", "__MACOSX", "venv", "node_modules"].includes(name);

function limited(found) {
  if (found.length > MOST_FILES) throw new Error(`There are more than ${MOST_FILES.toLocaleString("en-US")} files. Leave out those that the model does not need.`);
  return found;
}

/** Pairs of a path and a file. */
export function chosenFiles(files) {
  const pairs = [...files].map((file) => [file.webkitRelativePath || file.name, file]);
  return limited(pairs.filter(([path]) => !path.split("/").slice(1).some(isClutter)));
}

/** Call it while the drop is being handled: afterwards the browser has emptied the transfer. */
export async function droppedFiles({ items, files }) {
  const entries = [...items].map((item) => item.webkitGetAsEntry()).filter(Boolean);
  if (!entries.some((entry) => entry.isDirectory)) return chosenFiles(files);
  const found = [];
  for (const entry of entries) await collect(entry, found);
  return found;
}

async function collect(entry, found) {
  if (entry.isFile) {
    found.push([entry.fullPath.slice(1), await new Promise((resolve, reject) => entry.file(resolve, reject))]);
    return limited(found);
  }
  const reader = entry.createReader();
  // A folder is read in batches, until one is empty.
  for (let batch; (batch = await new Promise((resolve, reject) => reader.readEntries(resolve, reject))).length; ) {
    for (const each of batch) if (!isClutter(each.name)) await collect(each, found);
  }
}
