// The history view, past days, and the API explorer.

import assert from "node:assert/strict";
import { readFile } from "node:fs/promises";
import { after, before, test } from "node:test";
import { at, launch, openPage, PHONE, startTradingDay } from "./support.js";

let browser;
before(async () => (browser = await launch()));
after(() => browser.close());

test("history filters, pages and downloads, and its address keeps the filters", async (t) => {
  const { server, page, see, visit, press, fits, verify } = await openPage(t, browser, await startTradingDay(t));
  await server.send("POST", "index", { value: "4640.00", at: at("10:01:00") });
  const rows = Array.from({ length: 101 }, (_, i) => String.fromCharCode(81, 65 + Math.floor(i / 26), 65 + (i % 26)));
  await Promise.all(rows.map((symbol) => server.send("POST", "halts", { symbol, reason: "merger" })));
  await see("#latest", /101 halts and pauses in force, newest first. The first 5 are shown/);
  await visit("See them all");
  await press("Show more", "#securities");
  await page.locator("#securities li").nth(99).waitFor();
  await visit("History");
  await see("#history-count", /^102 halts match. The newest 100 are shown.$/);
  await page.click("#history-more");
  await page.locator("#history details").nth(101).waitFor();
  await see("#history-count", /^102 halts match.$/);

  await page.selectOption("[name=scope]", "market");
  const [file] = await Promise.all([page.waitForEvent("download"), page.click("#history-csv")]);
  assert.equal(file.suggestedFilename(), "halts-market-wide-2024-06-12.csv");
  const lines = (await readFile(await file.path(), "utf8")).trim().split("\n");
  assert.equal(lines.length, 2);
  assert.match(lines[1], /mwcb_l1.*2024-06-12 10:01:00/);
  await page.locator("#history summary", { hasText: "All securities" }).press("Enter");
  await see("#history dd", /^4,640.00 against 4,650.00, at 2024-06-12 10:01:00 ET$/);
  await fits("history");

  await server.send("PUT", "clock", { now: "2024-06-13T08:00:00-04:00" });
  await visit("Market");
  await see("#clock", "2024-06-13");
  await page.fill("#day-date", "2024-06-12");
  await see("#day", /Past day: 2024-06-12.*4,640\.00.*Triggered/s);
  await page.reload();
  await page.locator("#chart .halt").waitFor();
  await page.fill("#day-date", "2024-06-09");
  await see("#day-note", "does not open");
  await page.click("#day-today");
  await see("#day-title", "Index and levels");
  await visit("History");
  await page.reload();
  await see("#history", "Level 1 circuit breaker");
  assert.equal(await page.locator("#history details").count(), 1);
  assert.equal(await page.inputValue("[name=scope]"), "market");
  await see("#history-count", "1 halt matches.");

  const old = { symbol: "OLD", reason: "news_pending", code: "T1", started_at: "2024-01-10T10:00:00-05:00" };
  await server.send("POST", "halt-imports", { rows: [old], end_open_at: "2024-04-01T00:00:00-04:00" });
  await page.goto(`${server.url}/#/history?symbol=OLD`);
  await see("#history summary", "2024-01-10 10:00:00 ET, until 2024-04-01 00:00:00 ET (end inferred)");
  verify();
});

test("31 April downloads nothing, and says why", async (t) => {
  const { page, see, visit, verify } = await openPage(t, browser, await startTradingDay(t));
  let downloads = 0;
  page.on("download", () => (downloads += 1));
  await visit("History");
  await see("#history", "No halts match");
  await page.locator("#history-to").pressSequentially("04312024");
  await page.click("#history-csv");
  await see("#history-error", '"To" is not a date that exists.');
  await page.fill("#history-to", "2024-04-30");
  await page.click("#history-csv");
  await see("#history-error", "2024-06-12 is after \"To\", 2024-04-30.");
  assert.equal(downloads, 0);
  verify();
});

test("the explorer asks about the present at its defaults, and fits a phone", async (t) => {
  const { server, page, see, verify } = await openPage(t, browser, await startTradingDay(t));
  await server.send("POST", "index", { value: "4640.00", at: at("10:01:00") });
  await page.setViewportSize(PHONE);
  await page.goto(`${server.url}/docs`);
  assert.match(await page.title(), /Haltline/);
  for (const [operation, answer] of [
    ["Market-get_market", /"status": "halted"/],
    ["Levels-get_levels", /"level_1": "4650.00"/],
    ["Halts-declare_halt", /"symbol": "ZVZZT"/],
  ]) {
    const block = page.locator(`#operations-${operation}`);
    await block.locator(".opblock-summary-control").click();
    await block.getByRole("button", { name: "Try it out" }).click();
    await block.getByRole("button", { name: "Execute" }).click();
    await see(`#operations-${operation} .live-responses-table`, answer);
    assert.doesNotMatch(await block.locator(".request-url").innerText(), /\?/);
  }
  assert.deepEqual((await page.locator(".opblock-tag a").allInnerTexts()).slice(0, 3), ["Eligibility", "Market", "Halts"]);
  assert.match(await page.locator(".opblock").first().getAttribute("id"), /get_eligibility/);
  for (const stream of ["#operations-Streams-watch_events", "#operations-Streams-watch_status"]) {
    await page.locator(`${stream} .opblock-summary-control`).click();
    await see(stream, "This stream never ends");
    assert.equal(await page.locator(stream).getByRole("button", { name: "Try it out" }).count(), 0);
  }
  assert.ok(await page.evaluate(() => document.documentElement.scrollWidth <= innerWidth));
  if (process.env.HALTLINE_SCREENSHOTS) await page.screenshot({ path: `${process.env.HALTLINE_SCREENSHOTS}/explorer.png` });
  verify();
});
