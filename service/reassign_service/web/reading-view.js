// How the service reads some files: their first rows with each column's role, and its question and warnings.

import { button, element, guarded } from "./dom.js";
import { counted, sentence } from "./words.js";

/** @typedef {import("api").Schemas} Schemas */
/** @typedef {{option: string, value: string}} Statement One of the reader's options, with its value. */

const MOST_COLUMNS = 40;

/**
 * @param {Schemas["RoleOffer"]} offer
 * @returns {HTMLOptionElement[]}
 */
function optionsOf({ role, meaning, units }) {
  const name = role.replaceAll("_", " ");
  return [
    element("option", { value: role, title: meaning }, name),
    ...units.map((unit) => element("option", { value: `${role}:${unit}`, title: meaning }, `${name} in ${unit}`)),
  ];
}

/**
 * @param {Schemas["ColumnReading"]} column
 * @param {Schemas["RoleOffer"][]} offers
 * @param {(role: string) => unknown} onChange
 */
function roleMenu({ letter, heading, role, unit }, offers, onChange) {
  const menu = element(
    "select",
    { ariaLabel: `Role of ${heading || `column ${letter}`}` },
    element("option", { value: "", hidden: true }, "?"),
    ...offers.flatMap(optionsOf),
  );
  menu.value = unit ? `${role}:${unit}` : (role ?? "");
  if (menu.selectedIndex < 0) menu.value = role ?? "";
  menu.onchange = guarded(() => onChange(menu.value));
  return menu;
}

/**
 * @param {Schemas["TableReading"]} table
 * @param {Schemas["RoleOffer"][]} offers
 * @param {(column: Schemas["ColumnReading"], role: string) => unknown} onRole
 */
export function tableView(table, offers, onRole) {
  const columns = table.columns.slice(0, MOST_COLUMNS);
  const rowRoles = new Map(table.rows.map((row) => [row.number, row.role]));
  const menus = columns.map((column) => roleMenu(column, offers, (role) => onRole(column, role)));
  const head = element("tr", {}, element("th"), ...menus.map((menu) => element("th", {}, menu)));
  const rows = table.first_rows.map(({ number, cells }) =>
    element(
      "tr",
      { className: rowRoles.get(number) ?? "" },
      element("th", {}, String(number)),
      ...columns.map(({ role }, place) => element("td", { className: role === "ignore" ? role : "" }, cells[place])),
    ),
  );
  const facts = [
    table.side && `the ${table.side}s`,
    counted(table.row_count, "row"),
    table.column_count > columns.length && `the first ${columns.length} of ${counted(table.column_count, "column")}`,
  ];
  const grid = element("table", {}, element("thead", {}, head), element("tbody", {}, ...rows));
  return element(
    "section",
    {},
    element("h3", {}, table.name, " ", element("span", { className: "count" }, facts.filter(Boolean).join(", "))),
    element("div", { className: "scroller" }, grid),
  );
}

/**
 * @param {Schemas["Doubt"]} doubt
 * @param {"question" | "warning"} kind
 * @param {(statement: Statement) => unknown} onChoice
 */
export function doubtView({ text, choices }, kind, onChoice) {
  const buttons = choices.map((choice) => button(choice.meaning, () => onChoice(choice)));
  return element(
    "div",
    { className: `doubt ${kind}` },
    element("p", {}, sentence(text)),
    element("div", { className: "actions" }, ...buttons),
  );
}
