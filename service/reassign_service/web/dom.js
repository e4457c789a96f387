// Small helpers for the document. Ids and data reach it only as text nodes and values, so they stay text.
//
// A button acts once, and on what the user saw. It ignores presses while its action runs, the second click of a double
// click, and presses just after it has taken another button's place. Focus never passes from one button to another.

/** A press that comes sooner than this many milliseconds after a button appears was meant for what was there before. */
const REACTION_TIME = 400;

/** @typedef {Node | string | false | 0 | null | undefined} Child A string becomes text, and a falsy one is left out. */

/**
 * The element that the page is known to have. Name its class, such as `HTMLInputElement`, to use that class's members.
 * @template {Element} [T=HTMLElement]
 * @param {string} selector
 * @param {new () => T} [kind]
 * @param {ParentNode} [within]
 * @returns {T}
 */
export function $(selector, kind, within = document) {
  const found = within.querySelector(selector);
  if (!(found instanceof (kind ?? Element))) throw new TypeError(`The page has no ${selector}.`);
  return /** @type {T} */ (found);
}

/** @param {Child[]} children */
function present(children) {
  return /** @type {(Node | string)[]} */ (children.filter(Boolean));
}

/**
 * An element with these properties and children.
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Partial<HTMLElementTagNameMap[Tag]>} [properties]
 * @param {Child[]} children
 * @returns {HTMLElementTagNameMap[Tag]}
 */
export function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...present(children));
  return made;
}

/**
 * Shows a notice, or none if the text is empty. Failures go to `showError`.
 * @param {string} text
 * @param {"news" | "failure"} [kind]
 */
export function notify(text, kind = "news") {
  $("#notice span").textContent = text;
  $("#notice").className = kind;
  $("#notice").hidden = !text;
}

/**
 * Hides the notice if it still says this.
 * @param {string} text
 */
export function withdraw(text) {
  if ($("#notice span").textContent === text) notify("");
}

export function withdrawError() {
  if ($("#notice").className === "failure") notify("");
}

/** An error whose message is written for the user. */
export class Refusal extends Error {
  /** @type {Promise<void> | null} Settles when the message stops being true, if that can be known. */
  ended = null;
}

/**
 * What to tell the user of anything thrown. The language's own errors are defects, and go to the browser's log.
 * @param {unknown} error
 */
export function messageOf(error) {
  if (error instanceof Refusal || (error instanceof Error && error.name === "Error")) return error.message;
  console.error(error);
  return "Something went wrong in this page. Reload it, and try again.";
}

/**
 * Shows a failure in `line`, or else as the notice, for as long as it is true.
 * @param {unknown} error
 * @param {HTMLElement} [line]
 */
export function showError(error, line) {
  const text = messageOf(error);
  if (line) line.textContent = text;
  else notify(text, "failure");
  if (!(error instanceof Refusal)) return;
  error.ended?.then(() => {
    if (!line) withdraw(text);
    else if (line.textContent === text) line.textContent = "";
  });
}

/**
 * An event handler whose failure is shown.
 * @template E
 * @param {(event: E) => unknown} action
 * @returns {(event: E) => Promise<void>}
 */
export function guarded(action) {
  return async (event) => {
    try {
      await action(event);
    } catch (error) {
      showError(error);
    }
  };
}

/**
 * Runs a control's action, unless the control is still busy with the last one or has only just appeared.
 * @param {HTMLElement} control
 * @param {() => unknown} action
 */
export async function actOnce(control, action) {
  if (control.ariaBusy === "true" || control.ariaDisabled === "true") return;
  control.ariaBusy = "true";
  withdrawError();
  try {
    await action();
  } finally {
    control.ariaBusy = null;
  }
}

/**
 * @template {keyof HTMLElementEventMap} Type
 * @param {string} selector
 * @param {Type} type
 * @param {(event: HTMLElementEventMap[Type]) => unknown} action
 */
export function on(selector, type, action) {
  for (const target of /** @type {NodeListOf<HTMLElement>} */ (document.querySelectorAll(selector))) {
    /** @type {typeof action} */
    const handle = type === "click" ? (event) => actOnce(target, () => action(event)) : action;
    target.addEventListener(type, guarded(handle));
  }
}

/**
 * @param {string} text
 * @param {(event: MouseEvent) => unknown} action
 */
export function button(text, action, className = "") {
  const made = element("button", { type: "button", className }, text);
  made.onclick = guarded((event) => event.detail > 1 || actOnce(made, () => action(event)));
  return made;
}

/** @type {Element | null} */
let lastClicked = null;

/**
 * The second click of a double click does not reach a button that the first has put under the pointer.
 * @param {MouseEvent} event
 */
function dropStrayClick(event) {
  const clicked = event.target instanceof Element ? event.target.closest("button") : null;
  if (event.detail <= 1) {
    lastClicked = clicked;
  } else if (clicked && clicked !== lastClicked) {
    event.preventDefault();
    event.stopPropagation();
  }
}

addEventListener("click", dropStrayClick, { capture: true });
addEventListener("keydown", (event) => event.repeat && event.key === "Enter" && event.preventDefault());

/**
 * Changes the text only if it is new, which keeps a selection and spares screen readers a repeat.
 * @param {Element} target
 * @param {string} text
 */
export function setText(target, text) {
  if (target.textContent !== text) target.textContent = text;
}

/** @type {WeakMap<Element, string>} */
const descriptions = new WeakMap();

/**
 * Fills an element again only if `description`, any JSON value, has changed. So focus and clicks outlive revisions.
 * A button is known by its text: focus stays with it, or else goes to the enclosing panel.
 * @param {HTMLElement} target
 * @param {unknown} description
 * @param {() => Child[]} makeChildren
 */
export function fill(target, description, makeChildren) {
  const text = JSON.stringify(description);
  if (descriptions.get(target) === text) return;
  descriptions.set(target, text);
  const focused = target !== document.activeElement && target.contains(document.activeElement) && document.activeElement;
  const earlier = [...target.querySelectorAll("button")];
  target.replaceChildren(...present(makeChildren()));
  const buttons = [...target.querySelectorAll("button")];
  for (const [place, made] of buttons.entries()) {
    const before = earlier[place];
    if (!before || (before.textContent === made.textContent && !before.ariaDisabled)) continue;
    made.ariaDisabled = "true";
    setTimeout(() => (made.ariaDisabled = null), REACTION_TIME);
  }
  if (!focused) return;
  const same = buttons.filter((made) => made.textContent === focused.textContent && !made.disabled);
  const heir = same.length === 1 ? same[0] : target.closest("[tabindex]");
  if (heir instanceof HTMLElement) heir.focus({ preventScroll: true });
}

/**
 * Gives a list one child for each key, in order, and keeps the children that it has. Returns them.
 * @template {HTMLElement} T
 * @param {Element} list
 * @param {string[]} keys
 * @param {(key: string, position: number) => T} makeChild
 * @returns {T[]}
 */
export function keepChildren(list, keys, makeChild) {
  /** @type {Set<string | undefined>} */
  const wanted = new Set(keys);
  const kept = new Map();
  for (const child of /** @type {T[]} */ ([...list.children])) {
    if (wanted.has(child.dataset.key)) kept.set(child.dataset.key, child);
    else child.remove();
  }
  return keys.map((key, position) => {
    const child = kept.get(key) ?? makeChild(key, position);
    child.dataset.key = key;
    if (list.children[position] !== child) list.insertBefore(child, list.children[position] ?? null);
    return child;
  });
}

/**
 * The dialog's fields, or null if it is cancelled.
 * @param {HTMLDialogElement} dialog
 * @param {string} [text]
 * @returns {Promise<Record<string, string> | null>}
 */
export function ask(dialog, text) {
  if (text !== undefined) $("p", HTMLElement, dialog).textContent = text;
  dialog.returnValue = "";
  dialog.showModal();
  return new Promise((resolve) => {
    const entries = () => [...new FormData($("form", HTMLFormElement, dialog))];
    const fields = () => Object.fromEntries(entries().map(([name, value]) => [name, String(value)]));
    dialog.addEventListener("close", () => resolve(dialog.returnValue ? fields() : null), { once: true });
  });
}

/**
 * @param {string} question
 * @param {string} verb
 */
export async function confirmed(question, verb) {
  $("#confirm-dialog .danger").textContent = verb;
  return Boolean(await ask($("#confirm-dialog", HTMLDialogElement), question));
}
