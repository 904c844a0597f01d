// The built page, in Chromium. The screenshots go to target/site-shots.

import assert from "node:assert/strict";
import { readdirSync, readFileSync, statSync } from "node:fs";
import { after, afterEach, test } from "node:test";
import { deflateSync } from "node:zlib";
import { serve, SHOTS, Tab } from "./browser.js";
import { airhop, hex, QUICK, ROOT, run } from "./native.js";

const site = await serve();
after(site.close);
// The tabs of a test that has failed would slow the others down.
afterEach(() => Promise.all(site.browser.contexts().map((context) => context.close())));
const holding = (ron) => `${site.address}#v=1&data=${deflateSync(ron).toString("base64url")}`;
const TWO = "nodes: [(at: (0, 0)), (at: (100, 0))], traffic: [Cbr(from: 0, to: 1)]";

test("the gallery leads to the first lesson, which plays to its end and keeps its step through a reload", async () => {
  const tab = await Tab.open(site, site.address);
  await tab.find("Lessons");
  await tab.frames(60);
  await tab.shoot("gallery");
  await tab.click("The hidden terminal");
  const steps = Number((await tab.find(/^Step 1 of/))[0].split(" ")[3]);
  for (let step = 1; step <= steps; step++) {
    await tab.find(`Step ${step} of ${steps}`);
    const texts = await tab.texts();
    if (texts.some(([text]) => text === "Show")) {
      const [, x, y] = texts[texts.findIndex(([text]) => text === "Predict") + 2];
      await tab.clickAt(x, y);
      await tab.find(/^(Right|Not so)/);
    }
    await tab.find(step < steps ? "Next" : "Finish");
    await tab.shoot(`lesson-${step}`);
    if (step === 2) {
      assert.match(tab.page.url(), /#v=1&scenario=hidden-terminal&step=2$/);
      await tab.page.reload();
      await tab.find(`Step 2 of ${steps}`);
    }
    await tab.click(step < steps ? "Next" : "Finish");
  }
  assert.ok(steps > 3 && !site.served.some(({ name }) => name.includes("fonts/")));
  await tab.close();
});

test("a link to a collision opens in another browser and on the command line, and the run saves its files", async () => {
  const tab = await Tab.open(site, airhop("link", "hidden-terminal", "--seed=8", "--at=0.3", `--page=${site.address}`));
  await tab.click("Next collision");
  const [reason] = await tab.find(/^Lost at B/);
  const link = await tab.link();
  assert.equal(run(link).digest, run("hidden-terminal", "--seed=8").digest);

  airhop("run", link, `--trace-until=${link.match(/&at=([^&]*)/)[1]}`, `--pcap=${SHOTS}/native.pcap`);
  assert.ok(readFileSync(await tab.download("pcap")).equals(readFileSync(`${SHOTS}/native.pcap`)));
  assert.equal(readFileSync(await tab.download("PNG")).readUInt32BE(16), 1280);
  await tab.close();

  const other = await Tab.open(site, link, { viewport: { width: 1100, height: 620 } });
  await other.find(reason);
  await other.shoot("collision");
  await other.click("Start");
  await other.find(/^0\.0+( 000)* s$/);
  await other.click("GIF");
  await other.click("Record");
  await other.find(/^Recording picture [3-9]/);
  assert.equal(readFileSync(await other.download("Stop")).toString("latin1", 0, 6), "GIF89a");
  await other.close();
});

test("a network is built, outlasts a reload, is downloaded, and ends with the command line's digest", async () => {
  const tab = await Tab.open(site, site.address);
  await tab.click("New");
  await tab.find("Add node");
  for (const x of [200, 330, 460]) await tab.clickAt(x, 350);
  await tab.click("Add flow");
  for (const x of [200, 460]) await tab.clickAt(x, 350);
  await tab.find("It is ready to run.");
  await tab.page.reload();
  await tab.find("This is your unsaved work.");
  await tab.shoot("editor");

  const saved = await tab.download("Save");
  const report = run(saved);
  assert.ok(report.scenario.nodes.length === 3 && report.totals.delivered > 0);
  assert.equal(await tab.page.evaluate(() => localStorage.length + sessionStorage.length), 0);
  assert.equal(run(await tab.link()).digest, report.digest);

  await tab.click("Run");
  await tab.find("Next collision");
  for (let press = 0; press < 6; press++) await tab.page.keyboard.press("ArrowUp");
  await tab.find(new RegExp(report.digest));
  await tab.close();
});

test("files are picked or dropped, their letters get fonts, and two runs go side by side", async () => {
  const tab = await Tab.open(site, site.address);
  const [picker] = await Promise.all([tab.page.waitForEvent("filechooser"), tab.click("Open")]);
  const file = (name, text) => ({ name, mimeType: "text/plain", buffer: Buffer.from(text) });
  await picker.setFiles([file("ours.ron", '(title: "网络 شبكة", duration: 9, movement: "data/walk.csv", traffic: [Cbr(from: 0, to: 1)])'),
    file("walk.csv", "id,time,x,y\nÅsa,0,0,0\nÅsa,9,90,0\n李,0,50,50\n李,9,50,70\n")]);
  await tab.find("李");
  await tab.click("Settings");
  await tab.click("Always");
  await tab.click("Never");
  await tab.click("Compare side by side");
  await tab.find(/mac.rts: Never/);
  await tab.shoot("side-by-side");
  assert.deepEqual(site.served.flatMap(({ name }) => name.match(/(?<=fonts.)\w+(?=-)/) ?? []).sort(), ["NotoSansArabic", "wqy"]);

  const dataTransfer = await tab.page.evaluateHandle(() => {
    const transfer = new DataTransfer();
    transfer.items.add(new File(['(movement: "other.csv")'], "bad.ron"));
    return transfer;
  });
  await tab.page.dispatchEvent("canvas", "drop", { dataTransfer });
  await tab.find(/other.csv.*choose or drop this one too/);
  await tab.close();
});

test("it works by touch, on a tablet", async () => {
  const tablet = { viewport: { width: 768, height: 1024 }, hasTouch: true, isMobile: true, colorScheme: "light" };
  const tab = await Tab.open(site, `${site.address}#scenario=relay&at=5`, tablet);
  const session = await tab.context.newCDPSession(tab.page);
  const stroke = async (...moments) => {
    for (const [index, fingers] of [...moments, []].entries()) {
      const type = index === 0 ? "touchStart" : fingers.length ? "touchMove" : "touchEnd";
      await session.send("Input.dispatchTouchEvent", { type, touchPoints: fingers.map(([x, y], id) => ({ x, y, id })) });
      await tab.frames();
    }
  };
  await tab.find(/^5\.0+( 000)* s$/);
  const span = async () => (await tab.find("sink", 1))[1] - (await tab.find("source", 1))[1];
  const before = await span();
  const [, middle, height] = await tab.find("relay", 1);
  await stroke(...[200, 220, 240, 260, 280].map((half) => [[middle - half, height], [middle + half, height]]));
  assert.ok((await span()) > 1.2 * before);

  const [, x, y] = await tab.find("relay", 1);
  await stroke(...[0, 20, 40, 60].map((down) => [[x, y - 35 + down]]));
  await tab.shoot("tablet");
  assert.match(readFileSync(await tab.download("Save"), "utf8"), /Move\(node: "relay"/);

  await tab.page.evaluate(() => (location.hash = "scenario=drones&at=20"));
  await tab.find(/^20\.0+( 000)* s$/);
  await tab.click("3-D");
  await tab.shoot("tablet-3d");
  assert.match(await tab.link(), /scenario=drones&at=20&view=3d$/);
  await tab.close();
});

test("what is too much, or names a file, is refused and the tab goes on", async () => {
  const tab = await Tab.open(site, `${site.address}#scenario=field-1m`);
  const go = (link) => tab.page.evaluate((link) => (location.href = link), link);
  await tab.find(/1,000,000 nodes.*20,000/);
  await tab.shoot("too-many");
  await go(holding('(movement: "/etc/passwd")'));
  await tab.find(/`movement` names a file/);
  await tab.click("Close");

  const busy = "duration: 1e6, nodes: [(count: 50)], area: (100, 100), traffic: [Saturated(pairs: 20)]";
  await go(holding(`Lesson(scenario: (${busy}), steps: [(title: "For ever", until: End)])`));
  await tab.page.getByText("would stall this tab").waitFor();
  await tab.shoot("too-slow");
  await tab.page.locator("dialog button").click();

  const markup = "<img src=x onerror=alert(1)>";
  await go(holding(`(title: "${markup}", ${TWO})`));
  await tab.find(markup);
  await tab.close();
});

test("a lesson is embedded in a course page, and does not scroll it", async () => {
  const tab = await Tab.open(site, `${site.origin}/course.html?scenario=backoff&step=1&embed=1`);
  tab.frame = tab.page.frames()[1];
  await tab.find(/^Step 1 of/);
  assert.equal(await tab.page.evaluate(() => scrollY), 0);
  await tab.page.locator("iframe").scrollIntoViewIfNeeded();
  await tab.click("Next");
  await tab.find(/^Step 2 of/);
  await tab.shoot("embedded");
  assert.ok(!(await tab.texts()).some(([text]) => text === "Gallery"));
  await tab.close();
});

test("it shows its progress, and says when there is no WebGL2", async () => {
  const tab = await Tab.open(site);
  const session = await tab.context.newCDPSession(tab.page);
  await session.send("Network.enable");
  await session.send("Network.emulateNetworkConditions", { offline: false, latency: 0, downloadThroughput: 3e5, uploadThroughput: 3e5 });
  await tab.page.goto(site.address);
  await tab.page.getByText(/Loading: [1-9]\.\d of/).waitFor();
  await tab.shoot("loading");
  await tab.page.addInitScript(() => (HTMLCanvasElement.prototype.getContext = () => null));
  await tab.page.goto(`${site.address}index.html`);
  await tab.page.getByText("airhop needs WebGL2").waitFor();
  await tab.shoot("no-webgl");
  await tab.close();
});

test("built-in scenarios have the command line's digests", async () => {
  const tab = await Tab.open(site, `${site.address}#scenario=chain&at=0`);
  await tab.find("Play");
  for (const [place, name] of QUICK) {
    assert.equal(hex(await tab.page.evaluate((place) => airhop.digest(place), place)), run(name).digest, name);
  }
  await tab.close();
});

test("the page, even with its largest font, is within 10 MB", () => {
  const names = readdirSync(`${ROOT}target/site`, { recursive: true }).filter((name) => !name.includes("NotoSans"));
  const bytes = names.map((name) => statSync(`${ROOT}target/site/${name}`)).reduce((sum, file) => sum + file.size, 0);
  assert.ok(bytes > 1e6 && bytes <= 10e6, `${bytes}`);
});
