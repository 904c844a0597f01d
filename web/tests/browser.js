// Serves the built page on the loopback, as plainly as can be, and drives it as a user would.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { mkdirSync, readFileSync } from "node:fs";
import { createServer } from "node:http";
import { extname } from "node:path";
import { chromium } from "playwright-core";
import { ROOT } from "./native.js";

export const SHOTS = `${ROOT}target/site-shots`;
const PATIENCE_MS = Number(process.env.PATIENCE_MS ?? 90_000);
const PATH = "/a%20course/week-3/";
const TYPES = { ".html": "text/html", ".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml" };

export async function serve() {
  const served = [];
  const server = createServer(({ url }, response) => {
    if (url.startsWith("/course.html?")) {
      const frame = `<iframe src="${PATH}#${url.split("?")[1]}" width="1000" height="640"></iframe>`;
      return response.setHeader("Content-Type", "text/html").end(`<link rel="icon" href="data:,"><h1 style="height: 2000px">A course</h1>${frame}`);
    }
    try {
      const name = url.slice(PATH.length) || "index.html";
      const bytes = readFileSync(`${ROOT}target/site/${name}`);
      served.push({ name, bytes: bytes.length });
      response.setHeader("Content-Type", TYPES[extname(name)] ?? "application/octet-stream").end(bytes);
    } catch {
      response.writeHead(404).end();
    }
  });
  await new Promise((listening) => server.listen(0, "127.0.0.1", listening));
  const origin = `http://127.0.0.1:${server.address().port}`;
  const executablePath = process.env.CHROMIUM ?? execFileSync("which", ["chromium"], { encoding: "utf8" }).trim();
  const args = ["--use-angle=swiftshader", "--enable-unsafe-swiftshader", "--disable-quic", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"];
  const browser = await chromium.launch({ executablePath, args });
  mkdirSync(SHOTS, { recursive: true });
  const close = () => browser.close().then(() => server.close());
  return { browser, origin, address: origin + PATH, served, close };
}

export class Tab {
  static async open(site, address, options = {}) {
    const context = await site.browser.newContext({ viewport: { width: 1280, height: 720 }, colorScheme: "dark", ...options });
    const tab = Object.assign(new Tab(), { context, page: await context.newPage(), errors: [], hasTouch: options.hasTouch });
    context.setDefaultTimeout(PATIENCE_MS);
    context.on("console", (message) => message.type() === "error" && tab.errors.push(message.text()));
    context.on("weberror", (error) => tab.errors.push(String(error.error())));
    context.on("request", (request) => new URL(request.url()).origin === site.origin || tab.errors.push(`it asks for ${request.url()}`));
    tab.frame = tab.page;
    if (address) await tab.page.goto(address);
    return tab;
  }

  texts() {
    return this.frame.evaluate(() => (document.querySelector("#cover")?.hidden ? airhop.texts() : []));
  }

  /** Waits until a text is painted and stands still. Gives it with its middle. */
  async find(wanted, nth = 0) {
    const matches = ([text]) => (typeof wanted === "string" ? text === wanted : wanted.test(text));
    let [before, texts] = [undefined, []];
    for (const began = Date.now(); Date.now() - began < PATIENCE_MS && !this.errors.length; await this.frames()) {
      const found = (texts = await this.texts()).filter(matches)[nth];
      if (found && String(found) === String(before)) return found;
      before = found;
    }
    await this.shoot("failed");
    assert.fail(`${wanted} is not among ${JSON.stringify(texts.map(([text]) => text))}\n${this.errors.join("\n")}`);
  }

  async frames(count = 2) {
    while (count--) await this.frame.evaluate(() => new Promise((drawn) => requestAnimationFrame(() => setTimeout(drawn, 20))));
  }

  async clickAt(x, y) {
    const { x: left, y: top } = await this.frame.locator("canvas").boundingBox();
    await (this.hasTouch ? this.page.touchscreen.tap(left + x, top + y) : this.page.mouse.click(left + x, top + y));
    await this.frames(3);
  }

  async click(wanted, nth) {
    const [, x, y] = await this.find(wanted, nth);
    await this.clickAt(x, y);
  }

  /** Gives the path of the file that a click brings. */
  async download(button) {
    const [download] = await Promise.all([this.page.waitForEvent("download"), this.click(button)]);
    const path = `${SHOTS}/saved-${download.suggestedFilename()}`;
    await download.saveAs(path);
    return path;
  }

  async link() {
    await this.click("Link");
    await this.frame.locator("dialog textarea").waitFor();
    const link = await this.frame.locator("dialog textarea").inputValue();
    await this.shoot("link");
    await this.frame.locator("dialog button").click();
    return link;
  }

  async shoot(name) {
    await this.page.screenshot({ path: `${SHOTS}/${name}.png` });
  }

  async close() {
    await this.context.close();
    assert.deepEqual(this.errors, []);
  }
}
