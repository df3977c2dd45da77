import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { open, plowline, scrollsSideways, work } from "./support.js";

const folder = join(work, "study");
plowline("study", "pipelines/siting.toml", "--out", folder, "--iterations", "300", "--set", "name=<script>alert(1)</script>");

test("the study shows what study.csv holds, with no error and no request", async () => {
  const { page, problems } = await open(join(folder, "study.html"));
  assert.equal(await page.textContent("h1"), "<script>alert(1)</script>");
  const rows = readFileSync(join(folder, "study.csv"), "utf8").trim().split("\n").slice(1).map((row) => row.split(","));
  const shown = await page.locator(".scroll tbody tr").all();
  assert.equal(shown.length, rows.length);
  for (const [place, [name, depots, trucks]] of rows.entries()) {
    assert.equal(await shown[place].locator("td.number").first().textContent(), trucks);
    const section = page.locator(`[id="${name}"]`);
    assert.equal(await section.locator(".map rect").count(), Number(depots));
    assert.equal(await section.locator(".day:not(.axis)").count(), Number(trucks));
    assert.ok((await section.locator(".map path").first().boundingBox()).width > 50);
  }
  assert.equal(await page.locator(".charts svg").count(), 4);
  await shown.at(-1).locator("a").click();
  assert.ok(await page.evaluate(() => scrollY > 500));
  assert.deepEqual(problems, []);
});

test("the study fits a phone", async () => {
  const { page } = await open(join(folder, "study.html"), { viewport: { width: 360, height: 740 } });
  assert.equal(await scrollsSideways(page), false);
});
