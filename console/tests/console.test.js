// One shift at the console, against the real binary.

import assert from "node:assert/strict";
import { readFileSync, rmSync } from "node:fs";
import { after, before, test } from "node:test";

import { launch, signIn, station } from "./station.js";

const MARKUP = "<img src=x onerror=alert(1)> spot";
let site, browser, page;
const errors = [];

const sees = (selector, text, where = page) => where.locator(selector).filter({ hasText: text }).first().waitFor();
const row = (title) => page.locator("#list tr", { hasText: title });
const reaches = (title, state) => row(title).filter({ hasText: state }).waitFor();
const choose = (text) => page.locator("#file").setInputFiles({ name: "day.csv", mimeType: "text/csv", buffer: Buffer.from(text) });

before(async () => {
  // The broadcast day is made to start hours away from the test.
  const hour = String((new Date().getUTCHours() + 12) % 24).padStart(2, "0");
  site = await station((settings) => settings.replace('"00:00:00"', `"${hour}:00:00"`));
  site.playout("user", "add", "olive", "--role", "operator");
  site.playout("user", "add", "victor", "--role", "viewer");
  await site.start();
  browser = await launch();
  page = await browser.newPage({ viewport: { width: 1280, height: 720 } });
  page.setDefaultTimeout(45_000);
  page.on("pageerror", (error) => errors.push(error));
  page.on("request", (request) => request.url().startsWith(site.url) || errors.push(request.url()));
});

after(async () => {
  await browser?.close();
  await site.stop();
  rmSync(site.cwd, { recursive: true });
});

test("a wrong password is refused and the right one signs in", async () => {
  await signIn(page, site.url, "olive", "not the password");
  await sees("#sign-in-error", "wrong");
  await signIn(page, site.url, "olive");
  await sees(".card.air", "fallback");
});

test("an alarm is shown and can be acknowledged", async () => {
  await sees("#standing", "no playlist");
  await page.keyboard.press("a");
  await sees("#standing", "✓ olive");
});

test("a file's problems are shown before anything is stored", async () => {
  await choose("id,media,duration\nbad,SPOT,soon\n");
  await sees("dialog", "soon");
  assert.ok(await page.locator("#store").isDisabled());
  await page.getByRole("button", { name: "Cancel" }).click();
});

test("an uploaded playlist airs, and its titles stay text", async () => {
  const start = new Date(Date.now() + 20_000).toISOString().slice(11, 19);
  await choose(`id,start,title,media,source,som,duration
a,${start},Opening,OPEN,,10:00:00:00,00:10:00:00
b,,Studio talk,,studio,,00:00:08:00
c,,Unwanted,DROP,,10:00:00:00,00:01:00:00
d,,${MARKUP},SPOT,,10:00:00:00,00:10:00:00
e,,Closing,CLOSE,,10:00:00:00,00:01:00:00
`);
  await sees("dialog", "5 added");
  await page.locator("#store").click();
  await sees(".card.air", "Opening");
  await reaches(MARKUP, "cued");
  assert.equal(await page.locator("img").count(), 0);
});

test("a double click takes one item, which can be held past its end", async () => {
  await page.locator("#take").dblclick();
  await sees(".card.air", "Studio talk");
  await page.keyboard.press("h");
  await sees(".card.air", "held");
  await sees(".card.air .count", "+0:01");
});

test("after a skip, a release goes to the item after", async () => {
  await page.keyboard.press("s");
  await reaches("Unwanted", "skipped");
  await page.keyboard.press("h");
  await sees(".card.air", MARKUP);
});

test("an item is edited in place", async () => {
  await row("Closing").dblclick();
  await page.locator('#editor [name="title"]').fill("Good night");
  await page.keyboard.press("Enter");
  await reaches("Good night", "CLOSE");
});

test("the as-run marks discrepancies and can be downloaded", async () => {
  await page.keyboard.press("3");
  await sees("#asrun tr.wrong", "a take by olive");
  const [download] = await Promise.all([page.waitForEvent("download"), page.getByText("Download CSV").click()]);
  const csv = readFileSync(await download.path(), "utf8");
  for (const expected of [/Opening.*cut_short/, /Studio talk.*aired.*held by olive/, /Unwanted.*skipped/]) assert.match(csv, expected);
  await page.keyboard.press("1");
});

test("a viewer sees everything and is refused control", async () => {
  const viewer = await browser.newPage();
  await signIn(viewer, site.url, "victor");
  await sees(".card.air", MARKUP, viewer);
  assert.ok(await viewer.locator("#take").isDisabled());
  const take = () => fetch("api/v1/channels/main/take", { method: "POST", body: '{"item_id":"e"}' }).then((response) => response.status);
  assert.equal(await viewer.evaluate(take), 403);
  await viewer.close();
});

test("a lost connection is shown, and comes back by itself", async () => {
  await site.stop();
  await page.locator("#lost").waitFor();
  assert.ok(await page.locator("#take").isDisabled());
  await site.start();
  await page.locator("#lost").waitFor({ state: "hidden" });
  assert.deepEqual(errors, []);
});
