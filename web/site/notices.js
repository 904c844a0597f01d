// What the page says outside the window. All of it is set as text, never as markup.

const [cover, status, reload] = ["#cover", "#status", "#reload"].map((selector) => document.querySelector(selector));
const [progress, dialog] = ["progress", "dialog"].map((selector) => document.querySelector(selector));
reload.addEventListener("click", () => location.reload());

/** @param {number} bytes How many of the module's have come. */
export function showProgress(bytes) {
  const [done, all] = [bytes, progress.max].map((count) => (count / 1e6).toFixed(1));
  progress.value = bytes;
  status.textContent = bytes < progress.max ? `Loading: ${done} of ${all} MB` : "Starting…";
}

export function uncover() {
  cover.hidden = !progress.hidden;
}

/**
 * Takes the window's place for good. Only the first cause is shown.
 * @param {string} text
 */
export function giveUp(text) {
  if (!progress.hidden) {
    dialog.close();
    [status.textContent, progress.hidden, reload.hidden, cover.hidden] = [text, true, false, false];
  }
}

/**
 * @param {string} heading
 * @param {string} text
 * @param {{link?: string, button?: string}} [more]
 * @returns {HTMLDialogElement}
 */
export function tell(heading, text, { link = "", button = "Close" } = {}) {
  const [title, field, words, close] = ["h2", "textarea", "p", "button"].map((tag) => dialog.querySelector(tag));
  [title.textContent, field.value, field.hidden, words.textContent, close.textContent] = [heading, link, !link, text, button];
  dialog.showModal();
  field.select();
  return dialog;
}
