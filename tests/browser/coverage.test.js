// What is covered, and the one message for a silent source.

import assert from "node:assert/strict";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";
import { after, before, test } from "node:test";
import { at, launch, openPage, startServer, startTradingDay } from "./support.js";

let browser;
before(async () => (browser = await launch()));
after(() => browser.close());

/** The flags for a firm's own feeds, each with the topics that it covers. */
function senders(t, topics) {
  const folder = mkdtempSync(path.join(tmpdir(), "haltline-sources-"));
  t.after(() => rmSync(folder, { recursive: true }));
  const file = path.join(folder, "sources.toml");
  const table = ([name, covers]) => `[[source]]\nname = "${name}"\nkind = "sender"\ncovers = ${JSON.stringify(covers)}\n`;
  writeFileSync(file, Object.entries(topics).map(table).join(""));
  return ["--sources", file];
}

const beat = (server, name) => server.send("POST", `sources/${name}/heartbeat`);
const messages = (page) => page.locator("#warnings li").allInnerTexts();

test("each silent source is one message, which says whether trading is affected", async (t) => {
  const server = await startTradingDay(t, senders(t, { statuses: ["security_halts"], notices: ["short_sales"] }));
  const { page, see, visit, lookUp, fits, verify } = await openPage(t, browser, server);
  await see("#warnings li.grave", /^Blocks trading: The source statuses .*Trading is blocked for all securities.*Restart that program/);
  await see("[data-problem=notices]", /^Warning: The source notices .*Trading goes on/);
  assert.equal((await messages(page)).length, 2);
  await fits("not-covered");

  await lookUp("IBM");
  await see("#lookup", /IBM may not trade.*Not covered.*halts of single securities.*these sources: statuses.*\(rule K1\)/);
  await see("#lookup", /checked as if restricted. Every source of its short sale notices is failing.*Unchecked: price bands/);
  await fits("not-covered-lookup");

  await visit("Sources");
  await see("[data-topic=market_halts]", /^Covered.*\(index\)/);
  await see("[data-topic=security_halts]", /^Not covered.*statuses/);
  await see("[data-topic=bands]", /^Unchecked/);
  await see("#readiness .verdict", "Not ready");
  await see('[data-check="coverage:bands"]', /^CaveatPrice bands/);
  await fits("coverage");

  await beat(server, "statuses");
  await see("[data-topic=security_halts]", /^Covered.*by statuses/);
  await see("h1", "Trading");
  await page.locator("[data-problem=statuses]").waitFor({ state: "detached" });
  assert.equal((await messages(page)).length, 1);
  await beat(server, "notices");
  await page.locator("#warnings li").waitFor({ state: "detached" });

  await server.kill();
  await see("h1", "Server lost");
  assert.equal(await page.textContent("#coverage"), "");
  verify();
});

test("the general warnings stand in while coverage cannot be read, and its messages stay text", async (t) => {
  const server = await startTradingDay(t, senders(t, { statuses: ["security_halts"] }));
  const { page, see, visit, verify } = await openPage(t, browser, server);
  await see("#warnings", "The source statuses");
  await page.route("**/v1/coverage", (route) => route.fulfill({ status: 429, json: { code: "rate_limited" } }));
  await see("[data-code=source_silent]", "Source: statuses.");
  await see("[data-code=not_covered]", "no source would report a halt");
  await visit("Sources");
  await see("#coverage .error", "asking too often");

  // A problem's message can quote a vendor's own error.
  const markup = '<img src="x"><i>refused</i>';
  const coverage = await server.send("GET", "coverage");
  Object.assign(coverage.problems[0], { message: markup, remedy: markup });
  coverage.topics[0].detail = markup;
  await page.route("**/v1/coverage", (route) => route.fulfill({ json: coverage }));
  await see("[data-problem=statuses]", markup);
  await see("#coverage", markup);
  assert.equal(await page.locator("main img, main i, [data-code]").count(), 0);
  verify();
});

test("a breach that no stream could have confirmed is closed by an operator's confirmation", async (t) => {
  const server = await startTradingDay(t, ["--follow", "official", ...senders(t, { statuses: ["security_halts"] })]);
  await beat(server, "statuses");
  await server.send("POST", "index", { value: "4640.00", at: at("10:01:00") });
  const { page, see, press, lookUp, verify } = await openPage(t, browser, server);
  await see("#warnings li.grave", /The index has reached Level 1.*Halt the market/);
  assert.equal((await messages(page)).length, 1);
  await lookUp("IBM");
  await see("#lookup", /IBM may not trade.*could have reported the halt \(rule K7\)/);
  await press("Close the gap");
  await page.fill("#action [name=source]", "nobody");
  await press("Preview");
  await see("#action-error", "No source is named nobody.");
  await page.fill("#action [name=source]", "");
  await press("Preview");
  await see("#action-preview", "Haltline cannot check this");
  await page.fill("#action-note", "The exchanges show no halt");
  await page.click("#action-go");
  await see("#action-done", "Done.");
  await press("Close");
  await see("#lookup", "IBM may trade");
  verify();
});

test("a spike is held until the next value, and one security's breaker halt is its own", async (t) => {
  const { server, page, see, lookUp, verify } = await openPage(t, browser, await startTradingDay(t));
  await server.send("POST", "index", { value: "4640.00", at: at("10:00:01") });
  await see("#warnings", /4,640.00 at 10:00:01 ET: it would halt the market.*The next value decides/);
  await lookUp("IBM");
  await see("#lookup", /IBM may not trade.*shows it to be false \(rule M20\)/);
  await server.send("POST", "index", { value: "4899.00", at: at("10:00:02") });
  await see("#lookup", "IBM may trade");

  await server.send("POST", "halts", { symbol: "IBM", reason: "mwcb_l1" });
  await see("#lookup", /IBM may not trade.*Level 1 circuit breaker.*\(rule M22\).*Annul the halt/);
  assert.doesNotMatch(await page.innerText("#lookup"), /all securities/);
  verify();
});

test("a level that is declared again has its warning, which leads to both halts", async (t) => {
  const { server, page, see, visit, verify } = await openPage(t, browser, await startTradingDay(t));
  await server.send("POST", "index", { value: "4640.00", at: at("10:01:00") });
  await server.send("PUT", "clock", { now: at("14:00:00") });
  await server.send("POST", "halts", { scope: "market", reason: "mwcb_l1" });
  await see("[data-code=level_repeated]", "one of its halts may be false");
  await visit("See the market's halts");
  await page.locator("#history summary").nth(1).waitFor();
  verify();
});

test("no first steps are asked for where a source reports market-wide halts without levels", async (t) => {
  const server = await startServer(t, ["serve", "--clock", "manual", ...senders(t, { ours: ["market_halts", "security_halts"] })]);
  await server.send("PUT", "clock", { now: at("10:00:00") });
  const { page, see, verify } = await openPage(t, browser, server);
  await see("#empty", "prior close");
  await beat(server, "ours");
  await see("h1", "Trading");
  await page.locator("#empty").waitFor({ state: "hidden" });
  verify();
});
