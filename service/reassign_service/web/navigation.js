// The panel's tabs, the sheet's height on a phone, and the keys that lead from one part of the console to another.

import { $, notify, on } from "./dom.js";
import { addView, drawNow, select, state } from "./state.js";

/** @type {Record<string, string>} */
const SHORTCUTS = { m: "map", i: "inspector", "/": "search" };
const tabs = [...$("#tabs").querySelectorAll("button")];

/** @param {Element} tab */
function panelOf(tab) {
  return tab.getAttribute("aria-controls") ?? "";
}

/** @param {string} name */
function openTab(name) {
  state.tab = name;
  drawNow();
}

/** @param {string} place */
function goTo(place) {
  if (place !== "map") openTab(place === "search" ? "lists" : place);
  $(`#${place}`).focus();
}

addView(() => {
  for (const tab of tabs) {
    const isOpen = panelOf(tab) === state.tab;
    tab.ariaSelected = String(isOpen);
    tab.tabIndex = isOpen ? 0 : -1;
    $(`#${panelOf(tab)}`).hidden = !isOpen;
  }
});

on('[role="tab"]', "click", ({ target }) => openTab(panelOf(/** @type {Element} */ (target))));
on("#tabs", "keydown", (event) => {
  const step = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
  if (!step) return;
  const next = tabs[(tabs.findIndex((tab) => tab === event.target) + step + tabs.length) % tabs.length];
  openTab(panelOf(next));
  next.focus();
});
on("#grip", "click", () => {
  $("#grip").ariaPressed = String($("#panel").classList.toggle("tall"));
});
on("[data-go]", "click", ({ currentTarget }) => goTo(/** @type {HTMLElement} */ (currentTarget).dataset.go ?? ""));
on("#notice button", "click", () => notify(""));

addEventListener("keydown", (event) => {
  if (event.defaultPrevented || event.ctrlKey || event.metaKey || event.altKey) return;
  if (!state.mirror || document.querySelector("dialog[open]")) return;
  const isTyping = event.target instanceof Element && event.target.matches("input, textarea, select");
  if (event.key === "Escape") {
    if (!isTyping) select({});
    $("#map").focus();
  } else if (!isTyping && Object.hasOwn(SHORTCUTS, event.key.toLowerCase())) {
    event.preventDefault();
    goTo(SHORTCUTS[event.key.toLowerCase()]);
  }
});
