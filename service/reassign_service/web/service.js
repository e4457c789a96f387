// Requests and the watch's socket, with the API key where one is needed.

import { $, ask, Refusal } from "./dom.js";
import { failureOf } from "./failures.js";
import { inPlainWords } from "./refusals.js";

/** The milliseconds before each repeat of a write that got no answer. */
const RETRY_WAITS = [200, 1000];
const WRITE_TIMEOUT = 30_000;
const HEALTH_INTERVAL = 1000;
/** A time that is this far behind the estimate shows that a clock has been set, and not that an answer was slow. */
const CLOCK_JUMP = 5000;

/** A request that failed. Its `reason` is the service's, such as "not-found", or else "no-answer" or null. */
export class ServiceError extends Refusal {
  /**
   * @param {string} message
   * @param {number} status It is 0 if no answer came.
   * @param {Partial<import("./failures.js").Failure>} failure
   */
  constructor(message, status, { reason = null, choices = [], errors = [] }) {
    super(message);
    this.status = status;
    this.reason = reason;
    this.choices = choices;
    this.errors = errors;
  }
}

/**
 * The reason of a failed request, and null for anything else that is thrown.
 * @param {unknown} error
 */
export function reasonOf(error) {
  return error instanceof ServiceError ? error.reason : null;
}

/** @type {Promise<Record<string, string> | null> | null} */
let askingForKey = null;
/** @type {Promise<void> | null} */
let comingBack = null;
/** @type {number | null} The service's time when `performance.now()` was 0. */
let clockOrigin = null;

/** The service's time in milliseconds, whatever this computer's clock says. */
export function serviceNow() {
  return (clockOrigin ?? performance.timeOrigin) + performance.now();
}

/**
 * Takes note of a time that the service has just sent. It is a little old on arrival, so the latest estimate counts.
 * @param {string | null | undefined} time
 */
export function noteServiceTime(time) {
  const origin = Date.parse(time ?? "") - performance.now();
  if (Number.isNaN(origin)) return;
  if (clockOrigin === null || origin > clockOrigin || origin < clockOrigin - CLOCK_JUMP) clockOrigin = origin;
}

/**
 * Like `JSON.parse`, but a whole number that a double cannot hold keeps its digits for `JSON.stringify`.
 * @param {string} text
 * @returns {any}
 */
export function parseJson(text) {
  if (!/(?<![\d.])\d{16}/.test(text)) return JSON.parse(text);
  /** @type {(key: string, value: unknown, context?: {source?: string}) => unknown} */
  const keepDigits = (_, value, { source = "" } = {}) =>
    /^-?\d+$/.test(source) && !Number.isSafeInteger(value) ? (JSON.rawJSON?.(source) ?? value) : value;
  return JSON.parse(text, keepDigits);
}

function keyBytes() {
  const key = sessionStorage.getItem("key");
  return key && String.fromCharCode(...new TextEncoder().encode(key));
}

/** @param {string[]} ids */
export function pathOf(...ids) {
  if (ids.some((id) => ["", ".", ".."].includes(id))) throw new Refusal('A name cannot be empty, "." or "..".');
  return `v1/problems/${ids.map(encodeURIComponent).join("/")}`;
}

/**
 * Says whether the user gave a key.
 * @param {string} why
 */
export async function askForKey(why) {
  askingForKey ??= ask($("#key-dialog", HTMLDialogElement), why);
  const fields = await askingForKey;
  askingForKey = null;
  if (fields) sessionStorage.setItem("key", fields.key.trim());
  return Boolean(fields);
}

/** @param {number} milliseconds */
function pause(milliseconds) {
  return new Promise((resolve) => setTimeout(resolve, milliseconds));
}

async function waitForService() {
  do await pause(HEALTH_INTERVAL);
  while (!(await fetch("healthz").catch(() => null))?.ok);
  comingBack = null;
}

/** @param {boolean} isWrite */
function noAnswer(isWrite) {
  const failure = { reason: "no-answer" };
  if (isWrite) {
    return new ServiceError("No answer came, so the change may or may not have been stored. Check first.", 0, failure);
  }
  comingBack ??= waitForService();
  return Object.assign(new ServiceError("The service cannot be reached.", 0, failure), { ended: comingBack });
}

/**
 * Repeats a write that gets no answer. Its key makes the service store it once, and give the first answer again.
 * @param {string} path
 * @param {RequestInit & {headers: Record<string, string>}} request
 */
async function fetchUntilAnswered(path, request) {
  const headers = { "Idempotency-Key": crypto.getRandomValues(new Uint32Array(4)).join("-"), ...request.headers };
  const attempt = () => fetch(path, { ...request, headers, signal: AbortSignal.timeout(WRITE_TIMEOUT) });
  let response = attempt();
  for (const wait of RETRY_WAITS) response = response.catch(() => pause(wait).then(attempt));
  return response;
}

/**
 * @param {string} method
 * @param {string} path
 * @param {unknown} [body] A file, a form, or a value to send as JSON.
 * @param {Record<string, string>} [headers]
 * @param {AbortSignal} [signal] Cancels the request, which then throws the signal's reason.
 * @param {(path: string, request: RequestInit) => Promise<Response>} [transport] Takes the place of `fetch`.
 * @returns {Promise<Response>}
 */
export async function send(method, path, body, headers = {}, signal, transport = fetch) {
  const isRaw = body instanceof Blob || body instanceof FormData;
  const isWrite = method !== "GET" && !path.startsWith("v1/reading") && !new URL(path, location.href).searchParams.has("dry_run");
  const request = { method, headers: { ...headers }, body: isRaw ? body : JSON.stringify(body), signal };
  if (!isRaw) request.headers["Content-Type"] = "application/json";
  if (keyBytes()) request.headers.Authorization = `Bearer ${keyBytes()}`;
  const canRepeat = isWrite && !isRaw && !signal && path.startsWith("v1/problems");
  const response = await (canRepeat ? fetchUntilAnswered : transport)(path, request).catch(() => {
    signal?.throwIfAborted();
    throw noAnswer(isWrite);
  });
  noteServiceTime(response.headers.get("Date"));
  const failure = await failureOf(response);
  if (!failure) return response;
  const why = keyBytes() ? "That key was refused." : "It is kept until you close this tab.";
  if (failure.reason === "unauthorized" && (await askForKey(why))) return send(method, path, body, headers, signal, transport);
  throw new ServiceError(inPlainWords(failure), response.status, failure);
}

/**
 * The answer to a GET. The caller names its type.
 * @param {string} path
 * @returns {Promise<any>}
 */
export async function read(path) {
  return parseJson(await (await send("GET", path)).text());
}

/**
 * Read its messages with `parseJson`.
 * @param {string} problem
 * @param {string | null} cursor
 */
export function openWatch(problem, cursor) {
  const url = new URL(pathOf(problem, "watch"), location.href);
  url.protocol = url.protocol.replace("http", "ws");
  url.searchParams.set("detail", "full");
  if (cursor) url.searchParams.set("after", cursor);
  const bytes = keyBytes();
  if (!bytes) return new WebSocket(url);
  const key = btoa(bytes).replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "");
  return new WebSocket(url, ["reassign", `reassign.key.${key}`]);
}
