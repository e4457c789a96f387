// Small helpers. Ids reach the page only through textContent and value, so they stay text.

export const $ = (selector) => document.querySelector(selector);

export function element(tag, text = "") {
  const made = document.createElement(tag);
  made.textContent = text;
  return made;
}

const large = new Intl.NumberFormat(undefined, { maximumFractionDigits: 1 });
const small = new Intl.NumberFormat(undefined, { maximumSignificantDigits: 4 });
export const number = (value) => (Math.abs(value) < 100 ? small : large).format(value);

export function notify(text) {
  $("#notice span").textContent = text;
  $("#notice").hidden = !text;
}

/** An event handler whose failure is shown. */
export const guarded = (action) => async (event) => {
  try {
    await action(event);
  } catch (error) {
    notify(error.message);
  }
};

/** The dialog's fields, or null if it is cancelled. */
export function ask(dialog, text) {
  if (text !== undefined) dialog.querySelector("p").textContent = text;
  dialog.returnValue = "";
  dialog.showModal();
  return new Promise((resolve) => {
    const fields = () => Object.fromEntries(new FormData(dialog.querySelector("form")));
    dialog.addEventListener("close", () => resolve(dialog.returnValue ? fields() : null), { once: true });
  });
}

/** A cleared context in CSS pixels, with the page's colours. */
export function surface(canvas) {
  const [width, height, style] = [canvas.clientWidth, canvas.clientHeight, getComputedStyle(canvas)];
  [canvas.width, canvas.height] = [width * devicePixelRatio, height * devicePixelRatio];
  const pen = canvas.getContext("2d");
  pen.scale(devicePixelRatio, devicePixelRatio);
  pen.font = "12px system-ui, sans-serif";
  return { pen, width, height, colour: (name) => style.getPropertyValue(`--${name}`) };
}

export function range(values) {
  let [low, high] = [Infinity, -Infinity];
  for (const value of values) [low, high] = [Math.min(low, value), Math.max(high, value)];
  return [low, high];
}
