// The dialog that adds a worker or a job. It never changes one that exists.

import { openMirror } from "./changes.js";
import { $, button, element, on } from "./dom.js";
import { fieldsOf } from "./fields.js";
import { Form } from "./forms.js";
import { map } from "./map.js";
import { otherSide } from "./mirror.js";
import { select } from "./state.js";

/** @typedef {import("./mirror.js").Mirror} Mirror */
/** @typedef {import("./mirror.js").Side} Side */
/** @typedef {import("./values.js").Field} Field */

const dialog = $("#add-dialog", HTMLDialogElement);
/** @type {{mirror: Mirror, side: Side, form: Form} | null} A form that has made way for its preview. */
let draft = null;

/**
 * @param {Mirror} mirror
 * @param {Side} side
 * @returns {Field[]}
 */
function fieldsOfNew(mirror, side) {
  const other = otherSide(side);
  const label = `Costs; any other ${other} is forbidden`;
  /** @type {Field} */
  const costs = { name: "costs", label, kind: "costs", hint: `a ${other}'s name = 4`, isWide: true };
  return [
    { name: "id", label: "Name", kind: "text", isRequired: true, isWide: true },
    ...(mirror.settings.metric ? [] : [costs]),
    ...fieldsOf(mirror, side),
  ];
}

/**
 * @param {Mirror} mirror
 * @param {Side} side
 */
function newForm(mirror, side) {
  const start = { capacity: 1, location: map.scene?.projection?.toLocation([map.camera.x, map.camera.y]) };
  const close = () => {
    draft = null;
    dialog.close();
  };
  /** @type {import("./forms.js").ChangeFor} */
  const changeFor = ({ id, ...fields }) => ({
    title: `Added ${id}`,
    method: "PUT",
    path: [`${side}s`, id],
    body: { location: start.location, ...fields },
    headers: { "If-None-Match": "*" },
    whenStale: "That name is taken. Select it to change it.",
    onPreviewed() {
      draft = { mirror, side, form };
      dialog.close();
    },
    onDiscarded: () => add(side),
    onSaved() {
      close();
      select({ [side]: id });
    },
  });
  /** @type {Form} */
  const form = new Form(changeFor, { verb: "Add", otherButtons: [button("Cancel", close, "apart")] });
  form.show(fieldsOfNew(mirror, side), start);
  form.element.prepend(element("h2", {}, `Add a ${side}`));
  return form;
}

/** @param {Side} side */
function add(side) {
  const mirror = openMirror();
  const form = draft?.mirror === mirror && draft.side === side ? draft.form : newForm(mirror, side);
  dialog.replaceChildren(form.element);
  dialog.showModal();
}

on("#add-worker", "click", () => add("worker"));
on("#add-job", "click", () => add("job"));
