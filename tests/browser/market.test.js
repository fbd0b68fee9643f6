// The market view, drills, and the link to the server.

import assert from "node:assert/strict";
import { execSync } from "node:child_process";
import { after, before, test } from "node:test";
import { at, launch, openPage, PHONE, startServer, startTradingDay } from "./support.js";

const DRILL = ["drill", "three-levels", "--paused"];

let browser;
before(async () => (browser = await launch()));
after(() => browser.close());

async function openDrill(t) {
  const view = await openPage(t, browser, await startServer(t, DRILL));
  await view.see("#clock", "2024-06-12 09:59:15 ET");
  const skipTo = async (time) => {
    await view.page.fill("#drill-time", time);
    await view.press("Skip");
    await view.see("#clock", `${time}:00 ET`);
  };
  return { ...view, skipTo };
}

test("a drill goes through trading, halted, reopening and Level 3, into the next morning", async (t) => {
  const { server, page, see, press, lookUp, visit, skipTo, fits, verify } = await openDrill(t);
  await see("#banner", "DRILL");
  await see("#state", /Trading.*Points to Level 1\s*10\.64/s);
  await see("#chart", "Cut-off 15:25");
  await fits("trading");
  await page.locator("#drill-securities").getByText("DRLZ").click();
  await see("#lookup", /DRLZ may trade.*Invented for the drill/);

  await skipTo("10:05");
  await see("#state", /Halted.*Level 1.*Halt ends in\s*10m 00s/s);
  await see("#lookup", /DRLZ may not trade.*until 10:15:00 ET.*for 15 minutes \(rule M7\)/);
  assert.match(await page.title(), /DRILL.*HALTED/);

  await skipTo("10:17");
  await see("#state", /Reopening.*The wait ends in\s*13m 00s.*except for those with halts of their own/s);
  await see("#lookup", /Waiting for its primary market.*ended at 10:15:00 ET. With no message by 10:30:00 ET, it may trade anyway/);
  await see("#securities-waiting", /^DRLCDRLZ$/);
  await fits("reopening");
  await server.send("POST", "halts", { symbol: "DRLZ", reason: "news_pending" });
  await see("#lookup", /DRLZ may not trade.*News pending.*With no message by 10:30:00 ET, this wait ends.*No time is set/);
  await lookUp("DRLA");
  await see("#lookup", /DRLA may trade.*primary market has reopened it/);

  await visit("Market");
  await skipTo("10:48");
  await server.send("POST", "halts", { symbol: "ACME", reason: "news_pending" });
  await see("#state", /Halted.*Level 2.*12m 00s/s);
  await see("#latest li", /ACME.*News pending/);
  await fits("halted");

  await skipTo("15:59");
  await see("#state", /Halted.*Level 3.*for the rest of the day.*Trading resumes at\s*04:00\s*ET on Thu 2024-06-13/s);
  await page.locator("#chart .halt").nth(2).waitFor();
  await fits("level-3");
  await page.fill("#drill-time", "15:58");
  await page.keyboard.press("Enter");
  await page.keyboard.press("Enter");
  await see("#drill-later", "15:58 ET has passed");
  await page.waitForFunction(() => document.querySelector("#drill-later").getBoundingClientRect().bottom <= innerHeight + 1);
  await press("Stay");
  assert.equal((await server.send("GET", "market")).as_of, "2024-06-12T19:59:00Z");
  await page.fill("#drill-time", "02:00");
  await press("Skip");
  await press("Skip to 02:00 ET on Thu 2024-06-13");
  await see("#state", /Closed.*Pre-market starts at\s*04:00/s);
  await skipTo("05:00");
  await see("#state", /Pre-market.*Regular session starts at\s*09:30/s);
  await skipTo("09:30");
  await see("#clock", "2024-06-13");
  verify();
});

test("the drill's controls reach the server, lose no click, and start it again", async (t) => {
  const { server, page, see, press, verify } = await openDrill(t);
  await page.dblclick("#drill-step");
  await see("#clock", "10:09:15");
  await page.selectOption("#drill-speed", "10");
  await press("Play");
  await see("#drill-state", "Playing");
  await see("#clock", /^(?!.*10:09:15)/);
  await press("Pause");
  await see("#drill-state", "Drill paused");
  const { speed, paused } = await server.send("GET", "drill");
  assert.deepEqual({ speed, paused }, { speed: 10, paused: true });
  // As it starts again, the server plays no day for a moment.
  let hasNoDay = true;
  await page.route("**/v1/drill", (route) => (hasNoDay && route.request().method() === "GET" ? route.fulfill({ status: 404, json: { code: "no_drill" } }) : route.continue()));
  const answeredNoDay = () => page.waitForResponse((response) => response.url().endsWith("/v1/drill") && response.status() === 404);
  await Promise.all([answeredNoDay(), press("Start again")]);
  await answeredNoDay();
  await see("#clock", "09:59:15");
  await see("h1", "Trading");
  assert.ok(await page.locator("#drill-pause").isVisible());
  await Promise.all([answeredNoDay(), page.reload()]);
  hasNoDay = false;
  await see("#drill-state", "Drill paused");
  verify();
});

test("a lost server leaves no stale answer, and the page comes back with the keyboard focus", async (t) => {
  const { server, page, see, lookUp, focused, fits, verify } = await openPage(t, browser, await startTradingDay(t));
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
  await server.start();
  await expectBack();
  assert.equal(await focused(), "symbol");

  await page.getByRole("link", { name: "Its day and past halts" }).focus();
  server.signal("SIGSTOP");
  await see("h1", "Slow link");
  await expectLost();
  server.signal("SIGCONT");
  await expectBack();
  assert.equal(await focused(), "Its day and past halts");

  await page.route("**/v1/market", (route) => route.fulfill({ status: 503, json: { detail: "no database" } }));
  await expectLost();
  await see("#state", "No database.");
  await fits("lost");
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

test("a slow link says so steadily, and never says trading", async (t) => {
  const { page, see, fits, verify } = await openPage(t, browser, await startTradingDay(t));
  await see("h1", "Trading");
  let answers = 0;
  await page.route("**/v1/market", async (route) => {
    await new Promise((resolve) => setTimeout(resolve, 1700));
    answers += 1;
    await route.continue().catch(() => {});
  });
  await see("#state", /Slow link.*Answers take/s);
  await page.evaluate(() => {
    globalThis.headlines = [];
    const heading = document.querySelector("h1");
    new MutationObserver(() => globalThis.headlines.push(heading.textContent)).observe(heading, { childList: true });
  });
  while (answers < 5) await page.waitForTimeout(200);
  assert.deepEqual(await page.evaluate(() => globalThis.headlines), []);
  await fits("slow");
  await page.unroute("**/v1/market");
  await see("h1", "Trading");
  verify();
});

test("the look-up is at hand on a phone and from the keyboard", async (t) => {
  const { page, see, verify } = await openPage(t, browser, await startTradingDay(t));
  await page.setViewportSize(PHONE);
  await see("h1", "Trading");
  const box = await page.locator("#symbol").boundingBox();
  assert.ok(box.y < PHONE.height / 4 && box.height >= 44, JSON.stringify(box));
  await page.keyboard.type("/IBM\n");
  await see("#lookup", "IBM may trade");
  await page.keyboard.type("/BRK/B\n");
  await see("#lookup", "BRK.B may trade");
  await page.goBack();
  await see("#lookup", "IBM may trade");
  verify();
});

test("a limit state warns with the seconds to a pause, and a pause is no normal state", async (t) => {
  const { server, page, see, lookUp, fits, verify } = await openPage(t, browser, await startTradingDay(t));
  await server.send("PUT", "securities/ACME/bands", { lower: "95.00", upper: "105.00" });
  await lookUp("ACME");
  await see("#lookup", /ACME may trade.*Price bands 95\.00 to 105\.00/);
  await server.send("POST", "quotes", { quotes: [{ symbol: "ACME", bid: "94.90", ask: "95.00" }] });
  await server.send("PUT", "clock", { now: at("10:00:06") });
  await see("#lookup", /Limit state.*It pauses in 9s/);
  assert.equal(await page.locator('#lookup [data-status="trading"]').count(), 0);
  await fits("limit-state");
  await server.send("PUT", "clock", { now: at("10:00:20") });
  await see("#lookup", /ACME may not trade.*Paused/);
  assert.doesNotMatch(await page.innerText("#lookup"), /normal/);
  await see("#securities li", /ACME.*Paused.*Limit up-limit down/);
  await lookUp("<b>");
  await see("#lookup .error", /^"<b>" .*\.$/);
  verify();
});

test("an empty server's first steps work when they are pasted", async (t) => {
  const server = await startServer(t, ["serve", "--clock", "manual"]);
  const { page, see, visit, fits, verify } = await openPage(t, browser, server);
  await see("#empty", /clock.*prior close.*index value/s);
  await fits("empty");
  for (const [view, part, text] of [["Sources", "#readiness", "Not ready: the drill's clock is not set"], ["Reports", "#report", "no day to report"], ["Market", "#empty", "clock"]]) {
    await visit(view);
    await see(part, text);
    assert.doesNotMatch(await page.innerText("main"), /1987/);
  }
  for (let step = 0; step < 3; step++) {
    execSync(await page.locator("#empty pre").first().innerText(), { env: { PATH: process.env.PATH } });
    if (step < 2) await page.locator("#empty .badge").nth(step).waitFor();
    if (step < 2) assert.equal(await page.locator("#empty li").count(), 3);
  }
  await page.locator("#empty").waitFor({ state: "hidden" });
  await see("#index-value", "4,990.00");
  assert.ok(await page.locator("#drill").isHidden());

  const live = await openPage(t, browser, await startServer(t, ["serve"]));
  await live.see("#empty", "prior close");
  assert.ok(await live.page.locator("#banner").isHidden());
  execSync(await live.page.locator("#empty pre").first().innerText(), { input: "5000\n", env: { PATH: process.env.PATH } });
  await live.see("#levels", "4,650.00");
  verify();
});

test("a what-if has its banner", async (t) => {
  const { see, verify } = await openPage(t, browser, await startTradingDay(t, ["--rulebook", "sp500-2013"]));
  await see("#banner", "WHAT-IF");
  verify();
});

test("a relay serves the market view, with no controls", async (t) => {
  const node = await startTradingDay(t);
  const { page, see, verify } = await openPage(t, browser, await startServer(t, ["relay", "--upstream", node.grpc]));
  await see("h1", "Trading");
  await node.send("POST", "index", { value: "4640.00", at: at("10:01:00") });
  await see("#state", /Halted.*Level 1/s);
  await page.locator("#chart .halt").waitFor();
  assert.equal(await page.locator("[data-action], .operator:visible").count(), 0);
  verify();
});
