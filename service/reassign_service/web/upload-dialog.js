// A dialog that sends files. It shows their progress, and cancelling it stops whatever can still be stopped.

import { $, notify, setText, showError } from "./dom.js";
import { send } from "./service.js";

/**
 * Like `fetch`, which cannot tell how much of a body it has sent.
 * @param {string} path
 * @param {RequestInit} request
 * @param {(share: number) => void} onProgress It gets 1 once all is sent.
 * @returns {Promise<Response>}
 */
function fetchWithProgress(path, { method = "PUT", headers, body, signal }, onProgress) {
  return new Promise((resolve, reject) => {
    signal?.throwIfAborted();
    const request = new XMLHttpRequest();
    request.open(method, path);
    new Headers(headers).forEach((value, name) => request.setRequestHeader(name, value));
    request.upload.onprogress = ({ loaded, total }) => onProgress(loaded / total);
    request.onerror = request.onabort = reject;
    request.onload = () => {
      const headers = { "Content-Type": request.getResponseHeader("Content-Type") ?? "" };
      resolve(new Response(request.responseText || null, { status: request.status, headers }));
    };
    signal?.addEventListener("abort", () => request.abort());
    request.send(/** @type {Blob | FormData} */ (body));
  });
}

/** One step of a dialog's work. Once it is over, it no longer touches the dialog, which may be showing other files. */
export class Step {
  #dialog;
  #controller = new AbortController();
  /** Whether the service has what it needs to store a change, so that stopping would not prevent that. */
  isCommitted = false;
  isOver = false;

  /** @param {HTMLDialogElement} dialog */
  constructor(dialog) {
    this.#dialog = dialog;
  }

  get signal() {
    return this.#controller.signal;
  }

  /**
   * @param {string} text
   * @param {number} [share] How much is done, if that is known.
   */
  show(text, share) {
    if (this.isOver) return;
    const bar = $("progress", HTMLProgressElement, this.#dialog);
    if (share === undefined) bar.removeAttribute("value");
    else bar.value = share;
    setText($(".progress span", HTMLElement, this.#dialog), text);
    setText($(".cancel", HTMLElement, this.#dialog), this.isCommitted ? "Close" : "Cancel");
  }

  /**
   * Sends files with PUT, and returns the answer.
   * @param {string} path
   * @param {Blob | FormData} body
   * @param {Record<string, string>} headers
   * @param {() => void} onSent
   */
  async upload(path, body, headers, onSent) {
    /** @param {number} share */
    const onProgress = (share) => (share < 1 ? this.show(`Sending… ${Math.floor(100 * share)}%`, share) : onSent());
    onProgress(0);
    /** @type {Parameters<typeof send>[5]} */
    const transport = (path, request) => fetchWithProgress(path, request, onProgress);
    return (await send("PUT", path, body, headers, this.signal, transport)).json();
  }

  /** @param {string} text */
  commit(text) {
    this.signal.throwIfAborted();
    this.isCommitted = true;
    this.show(text);
  }

  end() {
    this.isOver = true;
    if (!this.isCommitted) this.#controller.abort();
  }
}

export class UploadDialog {
  #dialog;
  /** @type {Step | null} */
  #step = null;

  /** @param {string} selector */
  constructor(selector) {
    this.#dialog = $(selector, HTMLDialogElement);
    $(".cancel", HTMLElement, this.#dialog).onclick = () => this.close();
    // The event `close` would come late, perhaps after the dialog has been opened again.
    this.#dialog.oncancel = () => this.close();
  }

  get isOpen() {
    return this.#dialog.open;
  }

  /** @param {string} name */
  input(name) {
    return $(`input[name=${name}]`, HTMLInputElement, this.#dialog);
  }

  /** @param {string} title */
  open(title) {
    this.#setStep(null);
    setText($("h2", HTMLElement, this.#dialog), title);
    setText($(".error", HTMLElement, this.#dialog), "");
    if (!this.isOpen) this.#dialog.showModal();
  }

  close() {
    this.#setStep(null);
    this.#dialog.close();
  }

  /**
   * Runs `work` in place of any that is running. A failure is shown in the dialog, or as a notice once that is closed.
   * @param {string} text
   * @param {(step: Step) => Promise<void>} work
   */
  async run(text, work) {
    const step = new Step(this.#dialog);
    const errorLine = $(".error", HTMLElement, this.#dialog);
    this.#setStep(step);
    setText(errorLine, "");
    step.show(text);
    try {
      await work(step);
    } catch (error) {
      if (!step.signal.aborted) showError(error, step.isOver ? undefined : errorLine);
    } finally {
      if (step === this.#step) this.#setStep(null);
    }
  }

  /**
   * Like `run`, for work that stores something. The form is locked meanwhile, and closed afterwards.
   * @param {(step: Step) => Promise<string>} work It returns the notice of its success.
   * @param {() => Promise<void>} showResult It is left out if the user has gone on to something else.
   */
  store(work, showResult) {
    return this.run("Sending…", async (step) => {
      this.#lock(true);
      const notice = await work(step);
      if (!step.isOver) {
        this.close();
        await showResult().catch(showError);
      }
      notify(notice);
    });
  }

  /** @param {boolean} isLocked */
  #lock(isLocked) {
    for (const part of $("form", HTMLFormElement, this.#dialog).querySelectorAll("label, div, .primary")) {
      if (part instanceof HTMLElement && !part.querySelector(".cancel")) part.inert = isLocked;
    }
  }

  /** @param {Step | null} step */
  #setStep(step) {
    this.#step?.end();
    this.#step = step;
    this.#lock(false);
    $(".progress", HTMLElement, this.#dialog).hidden = !step;
    setText($(".cancel", HTMLElement, this.#dialog), "Cancel");
  }
}
