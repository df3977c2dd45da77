import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { open, plowline, scrollsSideways, work } from "./support.js";

const HOSTILE = "</script><script>alert(1)</script>";
const [map, folder] = [join(work, "town.osm"), join(work, "plan")];
// A road that no truck can reach gives the report a finding to show.
const ISLAND = `<node id="9001" lat="44.962" lon="-89.89"/><node id="9002" lat="44.963" lon="-89.89"/>
  <way id="9001"><nd ref="9001"/><nd ref="9002"/><tag k="highway" v="residential"/><tag k="name" v=""/></way>`;
writeFileSync(map, readFileSync("fixtures/town.osm", "utf8").replace("<way ", `${ISLAND}<way `).replace(/k="name" v="[^"]*"/g, `k="name" v="${HOSTILE.replaceAll("<", "&lt;")}"`));
plowline("run", "pipelines/cycles.toml", "--out", folder, "--iterations", "300", "--set", "operation.max_trips=2", "--set", `roads.file=${map}`);
const [report, summary] = [join(folder, "report.html"), JSON.parse(readFileSync(join(folder, "summary.json"), "utf8"))];

/** What the map shows, once it has been drawn. */
async function picture(page) {
  await page.evaluate(() => new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done))));
  return page.evaluate(() => document.querySelector("canvas").toDataURL());
}

async function changesTheMap(page, action) {
  const before = await picture(page);
  await action();
  assert.notEqual(await picture(page), before, String(action));
}

test("the report works by mouse, with no error and no request", async () => {
  const { page, problems } = await open(report);
  assert.equal(await page.locator("#trucks tbody tr").count(), summary.trucks.length);
  assert.equal(await page.locator("#classes tbody tr").count(), summary.classes.length);
  assert.match(await page.textContent("#clock"), /100% served/);
  await changesTheMap(page, () => page.fill("#time", "0"));
  assert.match(await page.textContent("#clock"), /^0 h 00 min: 0% served/);
  await page.click("#play");
  await page.waitForFunction(() => document.querySelector("#time").valueAsNumber > 200);
  await page.click("#play");
  await changesTheMap(page, () => page.selectOption("#truck", "0"));
  await changesTheMap(page, () => page.click("#closer"));
  await changesTheMap(page, () => page.dragAndDrop("canvas", "canvas", { sourcePosition: { x: 99, y: 99 }, targetPosition: { x: 150, y: 120 } }));
  await changesTheMap(page, () => page.mouse.wheel(0, 100));
  await page.locator("summary").first().click();
  await changesTheMap(page, () => page.locator("[data-at]").first().click());
  await page.keyboard.press("Enter");
  assert.ok((await page.textContent("#street")).startsWith(HOSTILE));
  assert.deepEqual(problems, []);
});

test("the report works by keyboard alone", async () => {
  const { page, problems } = await open(report);
  const press = (...keys) => async () => {
    for (const key of keys) await page.keyboard.press(key);
  };
  await changesTheMap(page, press("Tab", "ArrowDown"));
  await changesTheMap(page, press("Tab", "Tab", "Home"));
  await changesTheMap(page, press("ArrowRight"));
  await changesTheMap(page, press("Tab", "ArrowLeft"));
  await changesTheMap(page, press("+"));
  assert.deepEqual(problems, []);
});

test("the report fits a phone, and takes a tap", async () => {
  const { page, problems } = await open(report, { viewport: { width: 360, height: 740 }, hasTouch: true, isMobile: true });
  assert.equal(await scrollsSideways(page), false);
  await changesTheMap(page, () => page.tap("#closer"));
  assert.deepEqual(problems, []);
});
