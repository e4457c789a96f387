// How each kind of value is shown in a control, read from it, and checked against the service's OpenAPI document.

import { Refusal } from "./dom.js";
import { parseJson, read } from "./service.js";
import { quoted } from "./words.js";

/**
 * @typedef {object} Field
 * @property {string} name
 * @property {string} label
 * @property {keyof typeof KINDS} kind
 * @property {keyof import("api").Schemas} [schema] The schema that has its bounds and its default.
 * @property {string} [hint] What an empty control stands for, or an example.
 * @property {Record<string, string>} [choices] The text of each value.
 * @property {boolean} [isRequired]
 * @property {boolean} [isWide]
 * @property {boolean} [isRare] It is folded away.
 */

/** @typedef {{type?: string, minimum?: number, maximum?: number, anyOf?: Rule[], "x-default"?: unknown}} Rule */
/** @typedef {Record<string, {properties: Record<string, Rule>}>} Rules */
/** @typedef {{format(value: any): string, parse(text: string, label: string, rule: Rule): unknown}} Kind */

/** @type {Promise<Rules> | null} */
let rules = null;

/** The document is read when a form first needs it, and again if that has failed. */
export function readRules() {
  rules ??= read("openapi.json").then(
    (openapi) => openapi.components.schemas,
    (error) => {
      rules = null;
      throw error;
    },
  );
  return rules;
}

/**
 * @param {string} text
 * @param {string} label
 * @param {Rule} rule
 */
function parseNumber(text, label, rule) {
  const forms = rule.anyOf ?? [rule];
  if (!text) return forms.some((form) => form.type === "null") ? null : (rule["x-default"] ?? null);
  const { type, minimum = -Infinity, maximum = Infinity } = forms[0];
  const value = Number(text);
  const bound = (/** @type {number} */ limit) => limit.toLocaleString("en", { maximumFractionDigits: 20 });
  if (!Number.isFinite(value)) throw new Refusal(`${label} must be a number, such as 2 or 2.5.`);
  if (type === "integer" && !Number.isInteger(value)) throw new Refusal(`${label} must be a whole number.`);
  if (value < minimum) throw new Refusal(`${label} must be at least ${bound(minimum)}.`);
  if (value > maximum) throw new Refusal(`${label} must be at most ${bound(maximum)}.`);
  return value;
}

/**
 * @param {string} text
 * @param {string} label
 */
function parsePoint(text, label) {
  if (!text) return null;
  if (/^[-+]?\d+,\d+$/.test(text)) {
    const asPoint = quoted(text.replace(",", ", "));
    throw new Refusal(`Is ${quoted(text)} one number or two? For two, write ${asPoint}. The decimal mark is a point.`);
  }
  const parts = text.split(/[\s,;]+/).filter(Boolean);
  if (parts.length !== 2 || !parts.map(Number).every(Number.isFinite))
    throw new Refusal(`${label} takes two numbers with a comma between, such as 52.5, 13.4.`);
  return parts.map(Number);
}

/** @param {string} name */
function formatName(name) {
  return /[,"\n]|^\s|\s$/.test(name) ? JSON.stringify(name) : name;
}

/** @param {string} text */
function parseName(text) {
  try {
    return /^".*"$/.test(text) ? String(JSON.parse(text)) : text.trim();
  } catch {
    return text;
  }
}

/**
 * Reads lines of the form `name = value`.
 * @param {string} text
 * @param {string} form What a line should be.
 * @param {(value: string) => unknown} parseValue It gives undefined for a bad value.
 */
function parseLines(text, form, parseValue) {
  const lines = text.split("\n").filter((line) => line.trim());
  const entries = lines.map((line) => {
    const [, name, given] = line.match(/^\s*(.+?)\s*=\s*([^=]*[^=\s])\s*$/) ?? [];
    const value = name && parseValue(given);
    if (value === undefined) throw new Refusal(`${quoted(line)} should be ${form}.`);
    return [parseName(name), value];
  });
  return Object.fromEntries(entries);
}

/** @param {string} text */
function parseQuota(text) {
  const match = text.match(/^(\d+|any)(?:\s*,\s*(\d+) per job)?$/);
  if (!match) return undefined;
  return { capacity: match[1] === "any" ? null : Number(match[1]), per_job: match[2] ? Number(match[2]) : null };
}

/** @param {[string, import("api").Schemas["GroupsEntry"]]} group */
function formatQuota([name, { capacity, per_job: perJob = null }]) {
  return `${formatName(name)} = ${capacity ?? "any"}${perJob === null ? "" : `, ${perJob} per job`}`;
}

/** @param {number | null} seconds */
function formatLocalTime(seconds) {
  if (seconds === null) return "";
  const offset = 60 * new Date(1000 * seconds).getTimezoneOffset();
  // The control itself leaves out seconds that are zero.
  return new Date(1000 * (seconds - offset)).toISOString().slice(0, 19).replace(/:00$/, "");
}

/** @satisfies {Record<string, Kind>} */
const KINDS = {
  number: { format: (value) => String(value ?? ""), parse: parseNumber },
  point: { format: (value) => value?.join(", ") ?? "", parse: parsePoint },
  time: { format: formatLocalTime, parse: (text) => (text ? Date.parse(text) / 1000 : null) },
  flag: { format: (value) => (value ? "yes" : "no"), parse: (text) => text === "yes" },
  text: { format: (value) => value ?? "", parse: (text) => text || null },
  names: {
    format: (value) => value.map(formatName).join(", "),
    parse: (text) => (text.match(/"(?:[^"\\]|\\.)*"|[^,\s][^,]*/g) ?? []).map(parseName),
  },
  json: {
    format: (value) => (value === null ? "" : JSON.stringify(value, null, 1)),
    parse(text, label) {
      if (!JSON.rawJSON && /(?<![\d."])\d{16}/.test(text))
        throw new Refusal(`${label} holds a number that this browser would round. Edit it in a newer one.`);
      try {
        return text ? parseJson(text) : null;
      } catch {
        throw new Refusal(`${label} must be JSON, such as {"address": "12 Mill Lane"}.`);
      }
    },
  },
  costs: {
    format: () => "",
    parse: (text) =>
      parseLines(text, "a name, = and a number", (cost) => (Number.isFinite(Number(cost)) ? Number(cost) : undefined)),
  },
  quotas: {
    format: (value) => Object.entries(value).map(formatQuota).join("\n"),
    parse: (text) => parseLines(text, "like “north = 5”, “north = 5, 2 per job” or “north = any, 2 per job”", parseQuota),
  },
};

/**
 * @param {Field} field
 * @param {unknown} value
 */
export function format(field, value) {
  return /** @type {Kind} */ (KINDS[field.kind]).format(value);
}

/**
 * Throws what is wrong with the text.
 * @param {Field} field
 * @param {string} text
 * @param {Rules} allRules
 * @returns {unknown}
 */
export function parse(field, text, allRules) {
  if (field.isRequired && !text.trim()) throw new Refusal(`${quoted(field.label)} is empty. What should it be?`);
  const rule = field.schema && allRules[field.schema].properties[field.name];
  return /** @type {Kind} */ (KINDS[field.kind]).parse(text.trim(), field.label, rule ?? {});
}
