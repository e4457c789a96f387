// Loading a street map: it becomes a network of the service, and then a problem's network.

import { $, confirmed, on, Refusal, setText } from "./dom.js";
import { exists, goTo, readIds } from "./problems.js";
import { pathOf, reasonOf, send } from "./service.js";
import { state } from "./state.js";
import { UploadDialog } from "./upload-dialog.js";
import { counted, quoted } from "./words.js";

const ENDING = /(\.osm)?\.pbf$|\.osm(\.gz|\.bz2)?$|\.network$/i;

const dialog = new UploadDialog("#streets-dialog");
const profiles = $("#streets-dialog select", HTMLSelectElement);
/** @type {File} */
let file;

/** @param {File} given */
export function isStreetMap(given) {
  return ENDING.test(given.name);
}

/** A saved network has its profiles already. */
function isExtract() {
  return !/\.network$/i.test(file.name);
}

function showEffect() {
  const problem = dialog.input("problem").value;
  const effect = exists(problem)
    ? `The costs of ${quoted(problem)} become travel times on these streets.`
    : "This makes a new problem, whose costs are travel times on these streets.";
  setText($("#streets-effect"), effect);
}

/**
 * @param {string} problem
 * @param {string} network
 * @param {boolean} isNew
 */
async function giveNetwork(problem, network, isNew) {
  try {
    await (isNew ? send("POST", "v1/problems", { id: problem, network }) : send("PATCH", pathOf(problem), { network }));
  } catch (error) {
    if (!isNew || reasonOf(error) !== "conflict") throw error;
    await readIds();
    showEffect();
    const news = `Someone has just made a problem ${quoted(problem)}.`;
    if (!(await confirmed(`${news} Give it these streets?`, "Use them"))) throw new Refusal(`${news} It is unchanged.`);
    await giveNetwork(problem, network, false);
  }
}

function load() {
  const [network, problem] = ["network", "problem"].map((name) => dialog.input(name).value);
  const isNew = !exists(problem);
  const path = `v1/networks/${encodeURIComponent(network)}${isExtract() ? `?profiles=${profiles.value}` : ""}`;
  const body = file.slice(0, file.size, "application/octet-stream");
  return dialog.store(
    async (step) => {
      /** @type {import("api").Schemas["NetworkSummary"]} */
      const stored = await step
        .upload(path, body, {}, () => step.show("Preparing the streets…"))
        .catch((error) => {
          if (reasonOf(error) !== "conflict") throw error;
          throw new Refusal(`There is already another network ${quoted(network)}. Choose a new name.`);
        });
      step.commit("Finding the travel times…");
      await giveNetwork(problem, network, isNew);
      const size = counted(stored.node_count, "node");
      return `${quoted(problem)} now uses the network ${quoted(network)}, which has ${size}.`;
    },
    () => goTo(problem),
  );
}

/** @param {File} given */
export async function offerStreetMap(given) {
  await readIds();
  file = given;
  const name = file.name.replace(ENDING, "");
  dialog.input("network").value = name;
  dialog.input("problem").value = state.mirror?.settings.metric === "haversine" ? state.mirror.id : name;
  $("#streets-dialog label:has(select)").hidden = !isExtract();
  showEffect();
  dialog.open(`Load the street map ${file.name}`);
}

on("#streets-dialog form", "submit", (event) => {
  event.preventDefault();
  return load();
});
on("#streets-dialog [name=problem]", "input", showEffect);
