#!/usr/bin/env node
// Prints the table of docs/browser.md: the core in Chromium beside a release build. `web/test` must have run, on an idle machine.

import { execFileSync } from "node:child_process";

const root = new URL("..", import.meta.url);
if (!process.env.AIRHOP) {
  execFileSync("cargo", ["build", "--release", "--quiet"], { cwd: root, stdio: "inherit" });
  process.env.AIRHOP = new URL("target/release/airhop", root).pathname;
}
const { serve, Tab } = await import("../web/tests/browser.js");
const { BUILTINS, run } = await import("../web/tests/native.js");

const ROUNDS = 5;
/** @param {number[]} values */
const median = (values) => values.sort((one, other) => one - other)[values.length >> 1];

const site = await serve();
const tab = await Tab.open(site, `${site.address}#scenario=chain&at=0`);
await tab.find("Play");
console.log("| scenario | native | in Chromium | share of the speed |\n| --- | --- | --- | --- |");
for (const name of ["walkers", "town", "highway", "mesh", "cluster-500", "field-100k"]) {
  const [native, page] = [[], []];
  for (let round = 0; round < ROUNDS; round++) {
    native.push(run(name).performance.wall_s);
    const time = (place) => {
      const began = performance.now();
      airhop.digest(place);
      return (performance.now() - began) / 1e3;
    };
    page.push(await tab.page.evaluate(time, BUILTINS.indexOf(name)));
  }
  const [one, other] = [native, page].map(median);
  console.log(`| \`${name}\` | ${one.toFixed(2)} s | ${other.toFixed(2)} s | **${(one / other).toFixed(2)}** |`);
}
await tab.close();
await site.close();
