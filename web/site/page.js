// Loads the window, and is its way to the browser. `platform/browser.rs` and `shell/page.rs` in viz-app are the other half.

import init, * as airhop from "./airhop_web.js";
import { fetchFonts, fetchPacked } from "./fetching.js";
import { Keeper } from "./keeping.js";
import { giveUp, showProgress, tell, uncover } from "./notices.js";

/** @typedef {{Files: string[]} | {Link: string} | {Kept: string}} Request */
/** @typedef {{name: string, bytes: Uint8Array}} Handed */

const MOST_FILE_MB = 50;
/** What may be opened in the page itself, going by its trial. */
const MOST_OPENING_SECONDS = 3;
const MOST_OPENING_MB = 500;
const ELSEWHERE = "airhop-viz, on a desktop, has no such limit.";

const isEmbedded = location.hash.slice(1).split("&").includes("embed=1");
const keeper = new Keeper(isEmbedded);
const [canvas, picker] = ["canvas", "input[type=file]"].map((selector) => document.querySelector(selector));
/** @type {WebAssembly.Module} */
let module;
/** @type {Handed[]} A later file may need an earlier one. */
let handed = [];
/** @type {Promise<void>} Things are opened in the order in which they were asked for. */
let opening = Promise.resolve();

/**
 * Opens something in a worker first.
 * @param {Request} request
 * @param {Handed[]} files
 * @returns {Promise<string | null>} Why it is refused: nothing if it is not, and null if the user has cancelled.
 */
function tryOut(request, files) {
  const worker = new Worker(new URL("trial.js", import.meta.url), { type: "module" });
  const timers = [];
  let dialog;
  const verdict = new Promise((resolve) => {
    const wait = () => {
      dialog = tell("Opening", "This takes a moment.", { button: "Cancel" });
      dialog.onclose = () => resolve(null);
    };
    timers.push(setTimeout(wait, 700));
    worker.onerror = () => resolve("A part of this page did not load. Reload it, and try again.");
    worker.onmessage = ({ data: { hasBegun, bytes } }) => {
      const slow = `It takes more than ${MOST_OPENING_SECONDS} s to open, and would stall this tab. ${ELSEWHERE}`;
      if (hasBegun) timers.push(setTimeout(resolve, 1000 * MOST_OPENING_SECONDS, slow));
      else resolve(bytes > MOST_OPENING_MB * 1e6 ? `It needs more than ${MOST_OPENING_MB} MB to open. ${ELSEWHERE}` : "");
    };
    worker.postMessage({ module, files, request: JSON.stringify(request) });
  });
  return verdict.finally(() => {
    worker.terminate();
    timers.forEach(clearTimeout);
    if (dialog) dialog.onclose = null;
    dialog?.close();
  });
}

/**
 * @param {Request} request
 * @param {Handed[]} [files]
 * @returns {Promise<boolean>} Whether the window has been given it.
 */
async function open(request, files = []) {
  const all = [...handed.filter((old) => files.every(({ name }) => name !== old.name)), ...files];
  const isBuiltIn = request.Link && !/[#&](data|beside)=/.test(request.Link);
  const refusal = isBuiltIn ? "" : await tryOut(request, all);
  if (refusal) tell("That is too much for a browser", refusal);
  if (refusal !== "") return false;
  handed = all;
  files.forEach(({ name, bytes }) => airhop.handOver(name, bytes));
  airhop.open(JSON.stringify(request));
  return true;
}

/** @param {() => Promise<unknown>} work */
function inTurn(work) {
  opening = opening.then(work).catch((error) => void tell("That cannot be opened", error.message));
}

/** @param {File[]} chosen */
async function openFiles(chosen) {
  if (chosen.reduce((sum, file) => sum + file.size, 0) > MOST_FILE_MB * 1e6) {
    return tell("That is too much for a browser", `It opens at most ${MOST_FILE_MB} MB at once. ${ELSEWHERE}`);
  }
  const read = async (file) => ({ name: file.name, bytes: new Uint8Array(await file.arrayBuffer()) });
  if (chosen.length) await open({ Files: chosen.map(({ name }) => name) }, await Promise.all(chosen.map(read)));
}

/**
 * @param {string} name
 * @param {BlobPart} bytes
 */
function download(name, bytes) {
  const href = URL.createObjectURL(new Blob([bytes], { type: "application/octet-stream" }));
  Object.assign(document.createElement("a"), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/** @param {string} cause */
function crashed(cause) {
  giveUp(`airhop has stopped. Your unsaved work comes back when you reload.\n${cause}`);
}

// What the window calls.
globalThis.airhopPage = {
  download,
  crashed,
  drawn: uncover,
  choose: () => picker.click(),
  address: () => location.origin + location.pathname,
  keep: (text) => keeper.keep(text),
  showFragment(fragment) {
    if (!isEmbedded) history.replaceState(null, "", location.pathname + location.search + fragment);
  },
  async share(link, remark) {
    const dialog = tell("A link to this", remark, { link });
    // Only a page from https may have the clipboard, and an embedded one often not.
    const isCopied = await navigator.clipboard?.writeText(link).then(() => true, () => false);
    dialog.querySelector("p").textContent = `${isCopied ? "It is on the clipboard." : "Copy it from here."} ${remark}`;
  },
  fetchFonts: (letters) => fetchFonts(letters, airhop.addFont),
};

function listen() {
  const openLink = () => {
    const { hash } = location;
    if (hash) inTurn(() => open({ Link: hash }));
  };
  const work = keeper.find();
  if (work) {
    inTurn(async () => {
      // What cannot come back is given to the user, so that it is neither lost nor tried at each start.
      if (await open({ Kept: work.text })) return;
      download("unsaved.ron", JSON.parse(work.text).ron);
      keeper.keep(undefined);
    });
  }
  if (work?.fragment !== location.hash) openLink();
  addEventListener("hashchange", openLink);

  const take = (list) => {
    const files = [...list];
    inTurn(() => openFiles(files));
  };
  picker.addEventListener("change", () => {
    take(picker.files);
    picker.value = "";
  });
  addEventListener("dragover", (event) => event.preventDefault());
  addEventListener("drop", (event) => {
    event.preventDefault();
    take(event.dataTransfer.files);
  });
  // The window would swallow the browser's own keys.
  const isBrowsers = ({ key, ctrlKey, metaKey, altKey }) => /^F\d+$/.test(key) || altKey || ((ctrlKey || metaKey) && /^[rlRL]$/.test(key));
  addEventListener("keydown", (event) => isBrowsers(event) && event.stopPropagation(), true);
  canvas.addEventListener("webglcontextlost", () => crashed("The browser has taken its graphics away."));
}

async function main() {
  const probe = document.createElement("canvas").getContext("webgl2");
  if (!probe) {
    return giveUp("airhop needs WebGL2, which this browser does not offer.\nSwitch on its hardware acceleration, or try a recent Chrome, Edge, Firefox or Safari.");
  } else if (!globalThis.WebAssembly || !globalThis.DecompressionStream) {
    return giveUp("This browser is too old for airhop. Try a recent Chrome, Edge, Firefox or Safari.");
  }
  module = await WebAssembly.compileStreaming(fetchPacked("airhop", showProgress));
  const exports = await init({ module_or_path: module });
  // For the tests and the benchmark. It may change in any version.
  globalThis.airhop = { texts: () => JSON.parse(airhop.texts()), digest: exports.digest_of_builtin };
  addEventListener("error", ({ error }) => error instanceof WebAssembly.RuntimeError && crashed("It may have run out of memory."));
  listen();
  const matches = (query) => matchMedia(query).matches;
  airhop.start(isEmbedded, matches("(prefers-color-scheme: light)"), matches("(pointer: coarse)"));
}

main().catch((error) => giveUp(`airhop could not be loaded: ${error.message}`));
