// Requests and the watch's socket, with the API key where one is needed.

import { $, ask } from "./dom.js";
import { failureOf } from "./failures.js";
import { sentence } from "./words.js";

let askingForKey = null;

function keyBytes() {
  const key = sessionStorage.getItem("key");
  return key && String.fromCharCode(...new TextEncoder().encode(key));
}

export function pathOf(...ids) {
  if (ids.some((id) => ["", ".", ".."].includes(id))) throw new Error('A name cannot be empty, "." or "..".');
  return `v1/problems/${ids.map(encodeURIComponent).join("/")}`;
}

async function askForKey() {
  askingForKey ??= ask($("#key-dialog"), keyBytes() ? "That key was refused." : "It is kept until you close this tab.");
  const fields = await askingForKey;
  askingForKey = null;
  if (fields) sessionStorage.setItem("key", fields.key.trim());
  return Boolean(fields);
}

/** The API's messages advise a programmer. This keeps the cause, and leaves out that advice. */
function inPlainWords(failure) {
  const [first] = failure.errors ?? [];
  const message = first?.message ?? failure.detail;
  switch (failure.reason) {
    case "unknown-id":
    case "not-found":
      return sentence(message.replace(/; (add|create) it [^;]*$/, ""));
    case "unauthorized":
      return "This service needs an API key.";
    case "forbidden":
      return first ? sentence(message) : "This key can only read. Changes need another.";
    case "no-room":
      return "The service is busy just now. Try again in a moment.";
    case "outcome-unknown":
      return "The change may or may not have been stored. Look before you try it again.";
    default:
      if (failure.choices) return sentence(message.slice(0, message.lastIndexOf("; give ")));
      return sentence(first ? `${first.field.replaceAll("_", " ")}: ${message}` : message);
  }
}

export async function send(method, path, body, headers = {}) {
  const isRaw = body instanceof Blob || body instanceof FormData;
  const allHeaders = { ...headers };
  if (!isRaw) allHeaders["Content-Type"] = "application/json";
  if (keyBytes()) allHeaders.Authorization = `Bearer ${keyBytes()}`;
  const request = fetch(path, { method, headers: allHeaders, body: isRaw ? body : JSON.stringify(body) });
  const response = await request.catch(() => {
    throw new Error("The service cannot be reached.");
  });
  const failure = await failureOf(response);
  if (!failure) return response;
  const { reason, choices = [] } = failure;
  if (reason === "unauthorized" && (await askForKey())) return send(method, path, body, headers);
  throw Object.assign(new Error(inPlainWords(failure)), { status: response.status, reason, choices });
}

export async function read(path) {
  return (await send("GET", path)).json();
}

export function openWatch(problem, cursor) {
  const url = new URL(pathOf(problem, "watch"), location.href);
  url.protocol = url.protocol.replace("http", "ws");
  url.searchParams.set("detail", "full");
  if (cursor) url.searchParams.set("after", cursor);
  if (!keyBytes()) return new WebSocket(url);
  const key = btoa(keyBytes()).replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "");
  return new WebSocket(url, ["reassign", `reassign.key.${key}`]);
}
