import assert from "node:assert/strict";
import { readFile } from "node:fs/promises";
import { after, before, test } from "node:test";
import { launch, openPage, startServer } from "./support.js";

const DRILL = ["drill", "three-levels", "--paused"];
const MANUAL = ["serve", "--clock", "manual"];
const at = (time) => `2024-06-12T${time}-04:00`;

let browser;
before(async () => (browser = await launch()));
after(() => browser.close());

async function openTradingDay(t, args = MANUAL) {
  const server = await startServer(t, args);
  await server.send("PUT", "clock", { now: at("09:00:00") });
  await server.send("PUT", "levels/2024-06-12", { prior_close: "5000.00" });
  await server.send("POST", "index", { value: "4900.00", at: at("10:00:00") });
  const view = await openPage(t, browser, server);
  await view.see("h1", "Trading");
  return { server, ...view };
}

test("a drill goes through trading, halted, reopening and Level 3", async (t) => {
  const server = await startServer(t, DRILL);
  await server.send("PUT", "securities/DRLA", { name: "Drill Alpha Inc." });
  await server.send("PUT", "securities/DRLZ", { name: "Drill Zulu Corp." });
  const { page, see, lookUp, fits, verify } = await openPage(t, browser, server);
  const skipTo = async (time) => {
    await page.fill("#drill-time", time);
    await page.getByRole("button", { name: "Skip", exact: true }).click();
    await see("#clock", `${time}:00 ET`);
  };

  await see("#banner", "DRILL");
  await see("#clock", "2024-06-12 09:59:15 ET");
  await see("#state", /Trading.*Points to Level 1\s*10\.64/s);
  await see("#chart", "Cut-off 15:25");
  await page.keyboard.press("/");
  await page.keyboard.type("DRLZ\n");
  await see("#lookup", "DRLZ may trade");
  await fits("trading");

  await skipTo("10:05");
  await see("#state", /Halted.*Level 1.*Halt ends in\s*10m 00s/s);
  await see("#lookup", /DRLZ may not trade.*Rule M7/);
  assert.match(await page.title(), /DRILL.*HALTED/);
  await page.locator("#chart .halt").waitFor();
  await page.locator("#history summary").press("Enter");
  await see("#history dd", "4,648.00 against 4,650.00");

  await skipTo("10:17");
  await see("#state", /Reopening.*Fallback in\s*13m 00s/s);
  await see("#lookup", "Rule M14");
  await see("#securities li", /DRLZ.*Waits for its primary/);
  assert.equal(await page.locator("#securities li").count(), 1);
  await lookUp("DRLA");
  await see("#lookup", /DRLA may trade.*primary market has reopened it/);
  await fits("reopening");

  await skipTo("10:31");
  await see("h1", "Trading");
  await skipTo("10:48");
  await server.send("POST", "halts", { symbol: "ACME", reason: "news_pending" });
  await see("#state", /Halted.*Level 2.*12m 00s/s);
  await see("#securities li", /ACME.*News pending/);
  await see("#lookup", "DRLA may not trade");
  await see("#history", "ACME");
  await fits("halted");

  await skipTo("15:59");
  await see("#state", /Halted.*Level 3/s);
  await see("#history", "Level 3");
  assert.equal(await page.locator("#chart .halt").count(), 3);
  await fits("level-3");
  verify();
});

test("the drill's controls reach the server", async (t) => {
  const server = await startServer(t, DRILL);
  const { page, see, verify } = await openPage(t, browser, server);
  await page.click("#drill-step");
  await see("#clock", "10:04:15");
  await page.fill("#drill-time", "09:45");
  await page.getByRole("button", { name: "Skip", exact: true }).click();
  await see("#drill-error", "only moves forward");
  await page.selectOption("#drill-speed", "10");
  await page.getByRole("button", { name: "Play" }).click();
  await see("#drill-state", "Playing");
  await see("#clock", /^(?!.*10:04:15)/);
  await page.getByRole("button", { name: "Pause" }).click();
  await see("#drill-state", "Drill paused");
  const { speed, paused } = await server.send("GET", "drill");
  assert.deepEqual({ speed, paused }, { speed: 10, paused: true });
  verify();
});

test("a lost server leaves no stale answer, and the page comes back", async (t) => {
  const { server, page, see, lookUp, fits, verify } = await openTradingDay(t);
  const expectLost = async () => {
    await see("h1", "Server lost");
    assert.doesNotMatch(`${await page.title()} ${await page.innerText("body")}`, /trading|may trade/i);
    assert.equal(await page.textContent("#lookup"), "");
  };
  const expectBack = async () => {
    await see("h1", "Trading");
    await see("#lookup", "IBM may trade");
  };
  await lookUp("IBM");
  await expectBack();

  await server.kill();
  await expectLost();
  await fits("lost");
  await server.start();
  await expectBack();

  server.signal("SIGSTOP");
  const frozenAt = performance.now();
  await expectLost();
  assert.ok(performance.now() - frozenAt < 5000, "a frozen server took too long to notice");
  server.signal("SIGCONT");
  await expectBack();

  await page.route("**/v1/market", (route) => route.fulfill({ status: 503, json: { detail: "no database" } }));
  await expectLost();
  await see("#state", "no database");
  await page.unroute("**/v1/market");
  await expectBack();

  // A tab that wakes a minute later must not wait for a timer.
  const onWaking = await page.evaluate(() => {
    const now = Date.now;
    Date.now = () => now() + 60000;
    document.dispatchEvent(new Event("visibilitychange"));
    return document.querySelector("h1").textContent;
  });
  assert.equal(onWaking, "Server lost");
  await expectBack();
  verify();
});

test("HTML in a name and in a note shows as text", async (t) => {
  const { server, page, see, verify } = await openTradingDay(t);
  const [name, note] = ['<img src="x" onerror="document.title=1">', "<script>alert(1)</script><i>note</i>"];
  await server.send("PUT", "securities/ACME", { name });
  await server.send("POST", "halts", { symbol: "ACME", reason: "news_pending", note });
  await see("#securities", name);
  await page.click("#securities button");
  await see("#lookup", name);
  await page.click("#history summary");
  await see("#history dd", note);
  assert.equal(await page.locator("main img, main script, main i").count(), 0);
  verify();
});

test("a paused security shows its bands and its pause", async (t) => {
  const { server, see, lookUp, verify } = await openTradingDay(t);
  await server.send("PUT", "securities/ACME/bands", { lower: "95.00", upper: "105.00" });
  await lookUp("ACME");
  await see("#lookup", /ACME may trade.*Price bands 95\.00 to 105\.00/);
  await server.send("POST", "halts", { symbol: "ACME", reason: "luld_pause" });
  await see("#lookup", /ACME may not trade.*Paused/);
  await see("#securities li", /ACME.*Paused.*Limit up-limit down/);
  await lookUp("<b>");
  await see("#lookup .error", /./);
  verify();
});

test("history filters, pages, downloads and shows a past day", async (t) => {
  const { server, page, see, verify } = await openTradingDay(t);
  await server.send("POST", "index", { value: "4640.00", at: at("10:01:00") });
  const rows = Array.from({ length: 101 }, (_, i) => String.fromCharCode(81, 65 + Math.floor(i / 26), 65 + (i % 26)));
  await Promise.all(rows.map((symbol) => server.send("POST", "halts", { symbol, reason: "merger" })));
  await page.click("#history-more");
  await page.locator("#history details").nth(101).waitFor();

  await page.selectOption("[name=scope]", "market");
  const [file] = await Promise.all([page.waitForEvent("download"), page.click("#history-csv")]);
  const lines = (await readFile(await file.path(), "utf8")).trim().split("\n");
  assert.equal(lines.length, 2);
  assert.match(lines[1], /mwcb_l1/);

  await server.send("PUT", "clock", { now: "2024-06-13T08:00:00-04:00" });
  await see("#history", "No halts match");
  await page.fill("#day-date", "2024-06-12");
  await see("#day", /Past day: 2024-06-12.*4,640\.00.*Triggered/s);
  await see("#history", "Level 1 circuit breaker");
  await page.locator("#chart .halt").waitFor();
  await page.fill("#day-date", "2024-06-09");
  await see("#day-note", "does not open");
  await page.click("#day-today");
  await see("#day-title", "Index and levels");
  verify();
});

test("an empty server says what to load, then warns of what is missing", async (t) => {
  const server = await startServer(t, MANUAL);
  const { page, see, fits, verify } = await openPage(t, browser, server);
  await see("#empty", /clock.*prior close.*Feed the index/s);
  await fits("empty");
  await server.send("PUT", "clock", { now: at("10:00:00") });
  await see("h1", "Unknown");
  await see("#warnings", "No levels are set");
  await fits("unknown");
  await server.send("PUT", "levels/2024-06-12", { prior_close: "5000.00" });
  await page.locator("#empty").waitFor({ state: "hidden" });
  await see("#warnings", "index feed is stale");
  await see("#feed-age", "30m 00s");
  assert.ok(await page.locator("#drill").isHidden());
  verify();
});

test("a what-if has its banner, and a live server has none", async (t) => {
  const whatIf = await openTradingDay(t, [...MANUAL, "--rulebook", "sp500-2013"]);
  await whatIf.see("#banner", "WHAT-IF");
  const live = await openPage(t, browser, await startServer(t, ["serve"]));
  await live.see("#empty", "prior close");
  assert.ok(await live.page.locator("#banner").isHidden());
  whatIf.verify();
  live.verify();
});

test("with keys on, the page asks for one and keeps it for the tab", async (t) => {
  const key = "a-key-for-the-browser-tests";
  const { page, see, fits, verify } = await openPage(t, browser, await startServer(t, DRILL, key));
  await see("h1", "Key needed");
  await fits("key");
  await page.keyboard.type("wrong\n");
  await see("#state", "refused that key");
  await page.keyboard.type(`${key}\n`);
  await see("h1", "Trading");
  await page.reload();
  await see("h1", "Trading");
  assert.doesNotMatch(await page.evaluate(() => JSON.stringify(localStorage) + location.href), new RegExp(key));
  await page.click("#forget-key");
  await see("h1", "Key needed");
  verify();
});
