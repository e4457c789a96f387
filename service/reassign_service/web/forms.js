// Forms for fields and settings. A form sends only what the user has edited, and all else follows the watch.

import { preview, save } from "./changes.js";
import { element } from "./dom.js";

/** How each kind of value is shown in a control, and read from it. `parse` throws what is wrong with a text. */
const KINDS = {
  number: {
    format: (value) => String(value ?? ""),
    parse(text, field) {
      if (!text) return field.empty ?? null;
      const value = Number(text);
      if (!Number.isFinite(value)) throw new Error(`${field.label} must be a number, such as 2 or 2.5.`);
      if (field.isWhole && !Number.isInteger(value)) throw new Error(`${field.label} must be a whole number.`);
      if (value < field.least) throw new Error(`${field.label} must be at least ${field.least}.`);
      return value;
    },
  },
  point: {
    format: (value) => value?.join(", ") ?? "",
    parse(text, field) {
      const point = text
        .split(/[\s,;]+/)
        .filter(Boolean)
        .map(Number);
      if (!text) return null;
      if (point.length !== 2 || !point.every(Number.isFinite))
        throw new Error(`${field.label} takes two numbers, with a comma between.`);
      return point;
    },
  },
  names: {
    format: (value) => value.map((name) => (/[,"]|^\s|\s$/.test(name) ? JSON.stringify(name) : name)).join(", "),
    parse(text) {
      const parts = text.match(/"(?:[^"\\]|\\["\\])*"|[^,\s][^,]*/g) ?? [];
      return parts.map((part) => (/^".*"$/.test(part) ? part.slice(1, -1).replace(/\\(.)/g, "$1") : part.trim()));
    },
  },
  json: {
    format: (value) => (value === null ? "" : JSON.stringify(value, null, 1)),
    parse(text, field) {
      try {
        return text ? JSON.parse(text) : null;
      } catch {
        throw new Error(`${field.label} must be JSON, such as {"address": "12 Mill Lane"}.`);
      }
    },
  },
  choice: {
    format: (value) => value ?? "",
    parse: (text) => text || null,
  },
  costs: {
    format: () => "",
    parse(text) {
      const entries = text
        .split("\n")
        .filter((line) => line.trim())
        .map((line) => {
          const [, name, cost] = line.match(/^\s*(.+?)\s*=\s*([^=\s]+)\s*$/) ?? [];
          if (!Number.isFinite(Number(cost))) throw new Error(`“${line}” should be a name, = and a number.`);
          return [name, Number(cost)];
        });
      return Object.fromEntries(entries);
    },
  },
  text: {
    format: (value) => value ?? "",
    parse: (text, field) => (text || field.isRequired ? text : null),
  },
};

function controlFor(field) {
  const properties = { name: field.name, required: Boolean(field.isRequired), autocomplete: "off" };
  if (field.kind === "choice") {
    return element(
      "select",
      properties,
      ...Object.entries(field.choices).map(([value, text]) => new Option(text, value)),
    );
  }
  properties.placeholder = field.hint ?? "";
  if (field.kind === "json" || field.kind === "costs")
    return element("textarea", { ...properties, rows: 3, spellcheck: false });
  return element("input", properties);
}

export class Form {
  #controls = new Map();
  #edited = new Set();
  #values = {};
  #error = element("p", { className: "error", role: "alert" });
  #buttons;
  #changeFor;

  /** `changeFor` makes a change from the edited values. A field that `isRare` is folded away. */
  constructor(fields, changeFor, { verb = "Save", otherButtons = [] } = {}) {
    this.#changeFor = changeFor;
    const labels = (wanted) => element("div", { className: "fields" }, ...wanted.map((field) => this.#labelFor(field)));
    const rare = fields.filter((field) => field.isRare);
    this.#buttons = [
      element("button", { className: "primary", disabled: true }, verb),
      element("button", { value: "preview", disabled: true }, "Preview"),
    ];
    this.element = element(
      "form",
      { onsubmit: (event) => this.#submit(event) },
      labels(fields.filter((field) => !field.isRare)),
      rare.length && element("details", {}, element("summary", {}, "More"), labels(rare)),
      this.#error,
      element("div", { className: "actions" }, ...this.#buttons, ...otherButtons),
    );
  }

  #labelFor(field) {
    const control = controlFor(field);
    control.oninput = () => {
      this.#edited.add(field);
      this.#showEdits();
    };
    this.#controls.set(field, control);
    return element("label", { className: field.isWide ? "full" : "" }, field.label, control);
  }

  #showEdits() {
    for (const [field, control] of this.#controls) control.classList.toggle("edited", this.#edited.has(field));
    for (const button of this.#buttons) button.disabled = !this.#edited.size;
  }

  /** Shows the current values, except in the controls that the user has edited. */
  show(values) {
    this.#values = values;
    for (const [field, control] of this.#controls) {
      if (this.#edited.has(field) || !(field.name in values)) continue;
      const text = KINDS[field.kind].format(values[field.name]);
      if (control.value !== text) control.value = text;
    }
  }

  #editedValues() {
    const entries = [...this.#edited].map((field) => {
      const text = this.#controls.get(field).value.trim();
      return [field.name, KINDS[field.kind].parse(text, field)];
    });
    return Object.fromEntries(entries);
  }

  async #submit(event) {
    event.preventDefault();
    this.#error.textContent = "";
    try {
      const change = this.#changeFor(this.#editedValues());
      const sent = new Map([...this.#edited].map((field) => [field, this.#controls.get(field).value]));
      const onSaved = () => {
        this.#forget(sent);
        change.onSaved?.();
      };
      await (event.submitter?.value === "preview" ? preview : save)({ ...change, onSaved });
      change.onSent?.();
    } catch (error) {
      this.#error.textContent =
        error.reason === "stale" ? "That name is taken. Select it to change it." : error.message;
      this.#error.scrollIntoView({ block: "nearest" });
    }
  }

  /** What was typed after the request left is still an edit. */
  #forget(sent) {
    for (const [field, text] of sent) {
      if (this.#controls.get(field).value === text) this.#edited.delete(field);
    }
    if (this.#buttons.includes(document.activeElement))
      this.element.closest("[tabindex]")?.focus({ preventScroll: true });
    this.#showEdits();
    this.show(this.#values);
  }
}
