// Forms for fields and settings. A form sends only what the user has edited, and all else follows the watch.

import { discardPreview, openMirror, preview, save } from "./changes.js";
import { $, actOnce, element, keepChildren, setText, showError } from "./dom.js";
import { format, parse, readRules } from "./values.js";

/** @typedef {import("./values.js").Field} Field */
/** @typedef {HTMLInputElement | HTMLSelectElement | HTMLTextAreaElement} Control */
/** @typedef {(edits: Record<string, any>) => import("./changes.js").Change} ChangeFor */

/**
 * @param {Field} field
 * @returns {Control}
 */
function controlFor(field) {
  const { name, kind, hint: placeholder = "", isRequired: required = false } = field;
  if (field.choices) return element("select", { name }, ...Object.keys(field.choices).map((value) => new Option("", value)));
  if (["json", "costs", "quotas"].includes(kind))
    return element("textarea", { name, placeholder, rows: 3, spellcheck: false });
  if (kind === "time") return element("input", { name, type: "datetime-local", step: "1" });
  return element("input", { name, placeholder, required, autocomplete: "off" });
}

export class Form {
  /** @type {Map<string, Control>} */
  #controls = new Map();
  /** @type {Set<string>} */
  #edited = new Set();
  /** @type {Field[]} */
  #fields = [];
  /** @type {Record<string, unknown>} */
  #values = {};
  #common = element("div", { className: "fields" });
  #rare = element("div", { className: "fields" });
  #more = element("details", {}, element("summary", {}, "More"), this.#rare);
  #error = element("p", { className: "error", role: "alert" });
  #buttons;
  #changeFor;

  /**
   * @param {ChangeFor} changeFor Makes a change from the edited values.
   * @param {{verb?: string, otherButtons?: import("./dom.js").Child[]}} [options]
   */
  constructor(changeFor, { verb = "Save", otherButtons = [] } = {}) {
    this.#changeFor = changeFor;
    this.#buttons = [element("button", { className: "primary" }, verb), element("button", {}, "Preview")];
    this.element = element(
      "form",
      { onsubmit: (event) => this.#submit(event) },
      this.#common,
      this.#more,
      this.#error,
      element("div", { className: "actions" }, ...this.#buttons, ...otherButtons),
    );
  }

  /**
   * Shows these fields with their current values. What the user has typed stays, even if its label changes.
   * @param {Field[]} fields
   * @param {Record<string, unknown>} values
   */
  show(fields, values) {
    this.#fields = fields;
    this.#values = values;
    const rare = fields.filter((field) => field.isRare);
    const common = fields.filter((field) => !field.isRare);
    this.#showFields(this.#common, common);
    this.#showFields(this.#rare, rare);
    this.#more.hidden = !rare.length;
    for (const button of this.#buttons) button.disabled = !this.#editedFields().length;
  }

  /**
   * @param {HTMLElement} list
   * @param {Field[]} fields
   */
  #showFields(list, fields) {
    const names = fields.map((field) => field.name);
    const labels = keepChildren(list, names, (_, position) => this.#labelFor(fields[position]));
    for (const [position, field] of fields.entries()) {
      const control = this.#controlOf(field);
      const isEdited = this.#edited.has(field.name);
      setText($("span", HTMLElement, labels[position]), field.label);
      for (const option of control.querySelectorAll("option")) setText(option, field.choices?.[option.value] ?? "");
      control.classList.toggle("edited", isEdited);
      if (isEdited || !(field.name in this.#values)) continue;
      const text = format(field, this.#values[field.name]);
      if (control.value !== text) control.value = text;
    }
  }

  /** @param {Field} field */
  #labelFor(field) {
    const control = controlFor(field);
    control.oninput = () => {
      this.#edited.add(field.name);
      this.#error.textContent = "";
      discardPreview();
      this.show(this.#fields, this.#values);
    };
    this.#controls.set(field.name, control);
    this.#edited.delete(field.name);
    return element("label", { className: field.isWide ? "full" : "" }, element("span"), control);
  }

  /** @param {Field} field */
  #controlOf(field) {
    return /** @type {Control} */ (this.#controls.get(field.name));
  }

  #editedFields() {
    return this.#fields.filter((field) => this.#edited.has(field.name));
  }

  /** @param {SubmitEvent} event */
  #submit(event) {
    event.preventDefault();
    actOnce(this.element, async () => {
      this.#error.textContent = "";
      for (const button of this.#buttons) button.ariaDisabled = "true";
      try {
        await this.#send(event.submitter === this.#buttons[1]);
      } catch (error) {
        // If the user has gone elsewhere meanwhile, the form's own line would not be seen.
        showError(error, this.element.checkVisibility() ? this.#error : undefined);
        this.#error.scrollIntoView({ block: "nearest" });
      }
      for (const button of this.#buttons) button.ariaDisabled = null;
    });
  }

  /** @param {boolean} isPreview */
  async #send(isPreview) {
    const sent = new Map(this.#editedFields().map((field) => [field, this.#controlOf(field).value]));
    const mirror = openMirror();
    const rules = await readRules();
    const isAsSent = [...sent].every(([field, text]) => this.#controlOf(field).value === text);
    if (mirror !== openMirror() || (isPreview && !(isAsSent && this.element.isConnected))) return;
    const edits = [...sent].map(([field, text]) => [field.name, parse(field, text, rules)]);
    const change = this.#changeFor(Object.fromEntries(edits));
    const onSaved = () => {
      this.#forget(sent);
      change.onSaved?.();
    };
    await (isPreview ? preview : save)({ ...change, onSaved });
  }

  /**
   * What was typed after the request left is still an edit.
   * @param {Map<Field, string>} sent
   */
  #forget(sent) {
    for (const [field, text] of sent) {
      if (this.#controlOf(field).value === text) this.#edited.delete(field.name);
    }
    const panel = this.element.closest("[tabindex]");
    if (panel instanceof HTMLElement && this.#buttons.some((button) => button === document.activeElement))
      panel.focus({ preventScroll: true });
    this.show(this.#fields, this.#values);
  }
}
