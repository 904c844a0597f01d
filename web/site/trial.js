// A worker, in which something is opened once for nothing. It can be ended, which the page itself cannot.

import init, { handOver, tryOut } from "./airhop_web.js";

onmessage = async ({ data: { module, files, request } }) => {
  const { memory } = await init({ module_or_path: module });
  postMessage({ hasBegun: true });
  try {
    files.forEach(({ name, bytes }) => handOver(name, bytes));
    tryOut(request);
    postMessage({ bytes: memory.buffer.byteLength });
  } catch {
    postMessage({ bytes: Infinity });
  }
};
