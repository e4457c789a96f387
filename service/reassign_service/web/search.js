// Finding workers and jobs by their names, skills, needs, groups and data, whatever the case and the accents.

/** @typedef {import("./mirror.js").Line} Line */

/** The rank of a worker or job that does not match. */
export const NO_MATCH = Infinity;
/** Within one kind of match, the shorter name is the better. No name is this long. */
const KIND_STEP = 1e6;

/** @type {WeakMap<Line, {sources: unknown[], name: string, details: string}>} */
const texts = new WeakMap();

/**
 * The form in which texts are compared.
 * @param {string} text
 */
function folded(text) {
  return text
    .normalize("NFKD")
    .replace(/\p{Mn}/gu, "")
    .toUpperCase()
    .replace(/[\s_-]+/g, " ");
}

/**
 * @param {unknown} value
 * @returns {string[]}
 */
function textsIn(value) {
  if (value === null || value === undefined) return [];
  return typeof value === "object" ? Object.values(value).flatMap(textsIn) : [String(value)];
}

/** @param {Line} line */
function textOf(line) {
  const tags = line.side === "worker" ? [line.fields.skills, line.fields.group] : [line.fields.needs];
  const sources = [...tags, line.fields.data];
  let text = texts.get(line);
  if (!text?.sources.every((source, position) => source === sources[position])) {
    text = { sources, name: folded(line.id), details: textsIn(sources).map(folded).join("\n") };
    texts.set(line, text);
  }
  return text;
}

/**
 * A function that ranks a worker or job, the lowest being the best: first the name as typed, then the same name in
 * another case, names that start with the text, names that contain it, and last the other fields.
 * @param {string} typed
 * @returns {(line: Line) => number}
 */
export function rankingFor(typed) {
  const wanted = folded(typed);
  return (line) => {
    if (line.id === typed) return 0;
    const { name, details } = textOf(line);
    const kinds = [name === wanted, name.startsWith(wanted), name.includes(wanted), details.includes(wanted)];
    const kind = kinds.indexOf(true);
    return kind < 0 ? NO_MATCH : kind * KIND_STEP + line.id.length;
  };
}

/**
 * The id that was typed, or else the first that is the same but for its case and accents.
 * @param {string} typed
 * @param {Map<string, Line>} lines
 */
export function idNamed(typed, lines) {
  const wanted = folded(typed.trim());
  const exact = [typed, typed.trim()].find((id) => lines.has(id));
  return exact ?? [...lines.values()].find((line) => textOf(line).name === wanted)?.id;
}
