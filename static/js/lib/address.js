// Addresses of pages. What a page shows is kept after the #, so that a reload or a copied link shows the same.

const current = () => new URLSearchParams(location.hash.includes("=") ? location.hash.slice(1) : "");

export const recall = (name) => current().get(name);

/** A value of null or "" is forgotten. */
export function remember(values) {
  const all = current();
  for (const [name, value] of Object.entries(values)) {
    if (value === null || value === undefined || value === "") all.delete(name);
    else all.set(name, value);
  }
  history.replaceState(history.state, "", `${location.pathname}${location.search}${all.size ? `#${all}` : ""}`);
}

export const comparisonPage = (ids) => `/compare/?${new URLSearchParams(ids.map((id) => ["run", id]))}`;
