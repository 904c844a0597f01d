// The core alone, as WebAssembly. It needs no browser.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { hex, QUICK, ROOT, run } from "./native.js";

test("built-in scenarios have the command line's digests", async () => {
  const bytes = readFileSync(`${ROOT}target/wasm32-unknown-unknown/debug/airhop_web.wasm`);
  // Bindings that dependencies declare are never called.
  const refuse = new Proxy({}, { get: (_, name) => () => assert.fail(`the core calls ${name}`) });
  const { instance } = await WebAssembly.instantiate(bytes, new Proxy({}, { get: () => refuse }));
  assert.ok(QUICK.length > 25);
  for (const [place, name] of QUICK) {
    assert.equal(hex(instance.exports.digest_of_builtin(place)), run(name).digest, name);
  }
});
