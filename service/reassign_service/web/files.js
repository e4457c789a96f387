// Files in and out. The service reads and writes them.

import { $, ask, element, notify } from "./dom.js";
import { pathOf, send } from "./service.js";

async function upload(file, { problem, options }) {
  const create = send("POST", "v1/problems", { id: problem });
  const isNew = await create.then(() => true, (error) => (error.status === 409 ? false : Promise.reject(error)));
  const query = new URLSearchParams(Array.from(options.matchAll(/(\w+)=(?:'([^']*)'|(\S+))/g), (found) => [found[1], found[2] ?? found[3]]));
  try {
    const response = await send("PUT", `${pathOf(problem, "file")}?${query}`, file);
    notify(JSON.parse(response.headers.get("Reassign-Notes") ?? "[]").join("; "));
  } catch (error) {
    if (isNew) await send("DELETE", pathOf(problem));
    throw error;
  }
}

/** Returns the problem that the file went into, or null. */
export async function load(file) {
  const form = $("#file-dialog form");
  [form.elements.problem.value, form.elements.options.value] = [file.name.replace(/\.\w+$/, ""), ""];
  let text = `${file.name} replaces all that the problem holds, or makes a new one.`;
  for (let fields; (fields = await ask($("#file-dialog"), text)); ) {
    try {
      await upload(file, fields);
      return fields.problem;
    } catch (error) {
      text = `${file.name}: ${error.message}`;
    }
  }
  return null;
}

export async function download(problem, form) {
  const response = await send("GET", `${pathOf(problem, "matching", "file")}?form=${form}`);
  const link = Object.assign(element("a"), { href: URL.createObjectURL(await response.blob()), download: `${problem}.${form}` });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}
