// Requests and the watch, with the API key where one is needed.

import { $, ask } from "./dom.js";

let asking = null;
const key = () => sessionStorage.getItem("key");

export function pathOf(...ids) {
  if (ids.some((id) => ["", ".", ".."].includes(id))) throw new Error('A name cannot be empty, "." or "..".');
  return `v1/problems/${ids.map(encodeURIComponent).join("/")}`;
}

async function askForKey() {
  asking ??= ask($("#key-dialog"), key() ? "That key was refused." : "It is kept until you close this tab.");
  const fields = await asking;
  asking = null;
  if (fields) sessionStorage.setItem("key", fields.key.trim());
  return Boolean(fields);
}

export async function send(method, path, body) {
  const isFile = body instanceof Blob;
  const headers = { "Content-Type": isFile ? "application/octet-stream" : "application/json" };
  if (key()) headers.Authorization = `Bearer ${String.fromCharCode(...new TextEncoder().encode(key()))}`;
  const response = await fetch(path, { method, headers, body: isFile ? body : JSON.stringify(body) }).catch(() => {
    throw new Error("The service cannot be reached.");
  });
  if (response.status === 401 && (await askForKey())) return send(method, path, body);
  if (response.ok) return response;
  const failure = await response.json().catch(() => ({ detail: `The service answered ${response.status}.` }));
  throw Object.assign(new Error(failure.detail), { status: response.status });
}

export const read = async (path) => (await send("GET", path)).json();

export function openWatch(problem, cursor) {
  const url = new URL(pathOf(problem, "watch"), location.href);
  url.protocol = url.protocol.replace("http", "ws");
  if (cursor) url.searchParams.set("after", cursor);
  if (!key()) return new WebSocket(url);
  const encoded = btoa(String.fromCharCode(...new TextEncoder().encode(key())));
  return new WebSocket(url, ["reassign", `reassign.key.${encoded.replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "")}`]);
}
