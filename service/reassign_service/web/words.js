// Numbers, counts and lists as a person would say them.

const large = new Intl.NumberFormat("en", { maximumFractionDigits: 1 });
const small = new Intl.NumberFormat("en", { maximumSignificantDigits: 4 });
const rough = new Intl.NumberFormat("en", { maximumSignificantDigits: 3 });
const lists = new Intl.ListFormat("en-GB");

export function number(value) {
  return (Math.abs(value) < 100 ? small : large).format(value + 0);
}

export function counted(count, noun) {
  return `${number(count)} ${noun}${count === 1 ? "" : "s"}`;
}

export function listed(names, most = 3) {
  if (names.length <= most + 1) return lists.format(names);
  return lists.format([...names.slice(0, most), `${number(names.length - most)} more`]);
}

export function quoted(text) {
  return `“${text}”`;
}

export function sentence(text) {
  return `${text[0].toUpperCase()}${text.slice(1)}${/[.?]$/.test(text) ? "" : "."}`;
}

export function metres(value) {
  const size = Math.abs(value);
  if (size < 999.5) return `${rough.format(value)} m`;
  return `${size < 100_000 ? rough.format(value / 1000) : large.format(Math.round(value / 1000))} km`;
}

function seconds(value) {
  const size = Math.abs(value);
  if (size < 100) return `${rough.format(value)} s`;
  return size < 6000 ? `${rough.format(value / 60)} min` : `${number(Math.round(value / 360) / 10)} h`;
}

const unitCache = new WeakMap();

/** A cost is in seconds on a network. On the globe it is in metres, or in seconds once any worker has a speed. */
export function costUnit(mirror) {
  if (mirror.settings.network) return "s";
  if (mirror.settings.metric !== "haversine") return "";
  if (!unitCache.has(mirror.head)) {
    let hasSpeeds = false;
    for (const worker of mirror.workers.values()) hasSpeeds ||= worker.fields.speed !== 1;
    unitCache.set(mirror.head, hasSpeeds ? "s" : "m");
  }
  return unitCache.get(mirror.head);
}

export function cost(mirror, value) {
  return { m: metres, s: seconds, "": number }[costUnit(mirror)](value);
}

/** Once ranks count, the objective has no unit. */
export function objective(mirror, value) {
  return mirror.settings.criterion === "cost" ? cost(mirror, value) : number(value);
}
