// The JSON API. Every failure becomes an ApiError whose message can be shown as it is.

export class ApiError extends Error {
  constructor(message, status = 0) {
    super(message);
    this.status = status;
  }
}

const UNREACHABLE = "The server cannot be reached. Is it still running?";

export function url(path, query = {}) {
  const pairs = Object.entries(query)
    .flatMap(([key, value]) => [value].flat().map((each) => [key, each]))
    .filter(([, value]) => value !== undefined && value !== null && value !== "" && value !== false);
  return `/api${path}${pairs.length ? `?${new URLSearchParams(pairs)}` : ""}`;
}

async function request(address, options) {
  let response, text;
  try {
    response = await fetch(address, options);
    text = await response.text();
  } catch {
    throw new ApiError(UNREACHABLE);
  }
  const body = text && response.headers.get("Content-Type")?.includes("json") ? JSON.parse(text) : null;
  if (response.ok) return body;
  throw new ApiError(body?.detail ?? `The server answered with error ${response.status}.`, response.status);
}

export const get = (path, query) => request(url(path, query));

export function send(method, path, body) {
  if (body === undefined || body instanceof FormData) return request(url(path), { method, body });
  return request(url(path), { method, body: JSON.stringify(body), headers: { "Content-Type": "application/json" } });
}
