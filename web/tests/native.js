// The command line, which the module is held to. `cargo build` has made it, unless AIRHOP names another.

import { execFileSync } from "node:child_process";
import { fileURLToPath } from "node:url";

export const ROOT = fileURLToPath(new URL("../../", import.meta.url));

export function airhop(...words) {
  const program = process.env.AIRHOP ?? `${ROOT}target/debug/airhop`;
  return execFileSync(program, words, { encoding: "utf8", maxBuffer: 1 << 28, stdio: "pipe" }).trim();
}

export const run = (...words) => JSON.parse(airhop("run", "--json", "--threads=1", ...words));

/** In the order of their places. */
export const BUILTINS = airhop("list").split("\n").filter((line) => !line.includes("A study")).map((line) => line.split(" ")[0]);

/** Each built-in scenario that is quick enough, with its place. A million nodes take the paths of a hundred thousand. */
export const QUICK = [...BUILTINS.entries()].filter(([, name]) => name !== "field-1m");

export const hex = (digest) => BigInt.asUintN(64, digest).toString(16).padStart(16, "0");
