// Numbers, counts and lists as a person would say them.

/** @typedef {import("./mirror.js").Mirror} Mirror */

const large = new Intl.NumberFormat("en", { maximumFractionDigits: 1 });
const small = new Intl.NumberFormat("en", { maximumSignificantDigits: 4 });
const rough = new Intl.NumberFormat("en", { maximumSignificantDigits: 3 });
const lists = new Intl.ListFormat("en-GB");

/** @param {number} value */
export function number(value) {
  return (Math.abs(value) < 100 ? small : large).format(value + 0);
}

/**
 * @param {number} count
 * @param {string} noun
 */
export function counted(count, noun) {
  return `${number(count)} ${noun}${count === 1 ? "" : "s"}`;
}

/** @param {string[]} names */
export function listed(names, most = 3) {
  if (names.length <= most + 1) return lists.format(names);
  return lists.format([...names.slice(0, most), `${number(names.length - most)} more`]);
}

/** @param {string} text */
export function quoted(text) {
  return `“${text}”`;
}

/** @param {string} text */
export function sentence(text) {
  return `${text.charAt(0).toUpperCase()}${text.slice(1)}${/[.?]$/.test(text) ? "" : "."}`;
}

/** @param {number} value */
export function metres(value) {
  const size = Math.abs(value);
  if (size < 999.5) return `${rough.format(value)} m`;
  return `${size < 100_000 ? rough.format(value / 1000) : large.format(Math.round(value / 1000))} km`;
}

/** @param {number} value */
export function seconds(value) {
  const size = Math.abs(value);
  if (size < 100) return `${rough.format(value)} s`;
  return size < 6000 ? `${rough.format(value / 60)} min` : `${number(Math.round(value / 360) / 10)} h`;
}

/** @type {WeakMap<object, "m" | "s">} */
const unitCache = new WeakMap();

/**
 * A cost is in seconds on a network. On the globe it is in metres, or in seconds once any worker has a speed.
 * @param {Mirror} mirror
 * @returns {"m" | "s" | ""}
 */
export function costUnit(mirror) {
  if (mirror.settings.network) return "s";
  if (mirror.settings.metric !== "haversine" || !mirror.head) return "";
  if (!unitCache.has(mirror.head)) {
    let hasSpeeds = false;
    for (const worker of mirror.workers.values()) hasSpeeds ||= worker.fields.speed !== 1;
    unitCache.set(mirror.head, hasSpeeds ? "s" : "m");
  }
  return unitCache.get(mirror.head) ?? "m";
}

/**
 * @param {Mirror} mirror
 * @param {number} value
 */
export function cost(mirror, value) {
  return { m: metres, s: seconds, "": number }[costUnit(mirror)](value);
}

/**
 * Once ranks count, the objective has no unit.
 * @param {Mirror} mirror
 * @param {number} value
 */
export function objective(mirror, value) {
  return mirror.settings.criterion === "cost" ? cost(mirror, value) : number(value);
}
