// Choose a problem, and tie the page's controls to it.

import { $, ask, guarded, notify } from "./dom.js";
import { changeLine, changePair, why } from "./edits.js";
import { download, load } from "./files.js";
import { Live } from "./live.js";
import { pathOf, read, send } from "./service.js";
import { show } from "./view.js";

const FRAME = 120; // milliseconds between drawings, at least
const fieldsOf = (form) => Object.fromEntries(new FormData(form));
let [live, whatIsAt, isDue] = [null, () => null, false];

function draw() {
  isDue = false;
  $("#link").textContent = !live ? "" : live.isConnected ? "live" : "reconnecting…";
  $("#link").classList.toggle("live", Boolean(live?.isConnected));
  $("#problem").hidden = !live?.totals;
  if (live?.totals) whatIsAt = show(live, fieldsOf($("#pair")));
}

function redraw() {
  if (!isDue) setTimeout(() => requestAnimationFrame(draw), FRAME);
  isDue = true;
}

function watch(id) {
  if (id === live?.id) return;
  live?.close();
  live = id === undefined ? null : new Live(id, redraw, guarded(() => (watch(undefined), list())));
  history.replaceState(null, "", live ? `#${new URLSearchParams({ problem: id })}` : location.pathname);
  $("#pair").reset();
  $("#answer").textContent = "";
  redraw();
}

async function list(wanted) {
  const ids = [];
  for (let after = ""; after !== null; ) {
    const page = await read(`v1/problems?${new URLSearchParams({ after, limit: 1000 })}`);
    ids.push(...page.problems.map((problem) => problem.id));
    after = page.next;
  }
  const select = $("#problems");
  if (JSON.stringify(ids) !== JSON.stringify(Array.from(select.options, (option) => option.value))) {
    select.replaceChildren(...ids.map((id) => new Option(id, id)));
  }
  watch([wanted, live?.id, ids[0]].find((id) => ids.includes(id)));
  select.value = live?.id;
  [select.hidden, $("#empty").hidden] = [!ids.length, Boolean(ids.length)];
}

async function choose(found, asks) {
  for (const [kind, id] of Object.entries(found)) {
    $("#pair").elements[kind].value = id;
    if (id) [$("#line").elements.kind.value, $("#line").elements.line.value] = [kind, id];
  }
  nameTheRule();
  redraw();
  const fields = fieldsOf($("#pair"));
  $("#answer").textContent = asks && fields.job ? await why(live.id, fields) : "";
}

function nameTheRule() {
  $("#rule-name").textContent = $("#line").elements.kind.value === "worker" ? "Capacity" : "Skip cost";
}

async function loadAndShow(file) {
  const problem = file && (await load(file));
  if (problem) await list(problem);
}

function on(selector, type, action) {
  for (const target of document.querySelectorAll(selector)) target.addEventListener(type, guarded(action));
}

on("form.card", "submit", (event) => (event.preventDefault(), notify("")));
on("#pair", "submit", async ({ submitter, target }) => {
  if (submitter.value === "why") return choose({}, true);
  $("#answer").textContent = "";
  await changePair(live.id, submitter.value, fieldsOf(target));
});
on("#line", "submit", ({ submitter, target }) => changeLine(live, submitter.value, fieldsOf(target)));
on("#line select", "change", nameTheRule);
on("#picture", "click", ({ offsetX, offsetY }) => {
  const found = whatIsAt(offsetX, offsetY);
  return found && choose(found, true);
});
on("tbody", "click", ({ target }) => {
  const pair = live.pairs.get(target.closest("tr")?.dataset.key);
  return pair && choose({ worker: pair.worker, job: pair.job }, true);
});
on("#waiting", "click", ({ target }) => target.dataset.key && choose({ worker: "", job: target.dataset.key }, true));
on("#idle", "click", ({ target }) => target.dataset.key && choose({ worker: target.dataset.key }, true));
on("#search", "input", redraw);
on("#problems", "change", ({ target }) => watch(target.value));
on("#notice button", "click", () => notify(""));
on("[data-download]", "click", ({ target }) => download(live.id, target.dataset.download));
on("#delete", "click", () => confirm(`Delete “${live.id}” and its history?`) && send("DELETE", pathOf(live.id)));
on("#demo", "click", async () => list((await (await send("POST", "v1/demo")).json()).id));
on("#new", "click", async () => {
  const fields = await ask($("#new-dialog"));
  if (fields) await send("POST", "v1/problems", { id: fields.problem, metric: fields.metric || null }).then(() => list(fields.problem));
});
on("#open", "click", () => $("#file").click());
on("#file", "change", ({ target }) => loadAndShow(target.files[0]).finally(() => (target.value = "")));
for (const type of ["dragover", "dragleave", "drop"]) {
  addEventListener(type, guarded((event) => {
    event.preventDefault();
    document.body.classList.toggle("dropping", type === "dragover");
    return type === "drop" && loadAndShow(event.dataTransfer.files[0]);
  }));
}
addEventListener("resize", redraw);

$("#link").textContent = "connecting…";
await guarded(() => list(new URLSearchParams(location.hash.slice(1)).get("problem")))();
setInterval(() => document.hidden || $("dialog[open]") || list().catch(() => {}), 3000);
