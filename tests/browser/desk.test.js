// An operator's actions, readiness and reports, with keys on.

import assert from "node:assert/strict";
import { once } from "node:events";
import { readFile, writeFile } from "node:fs/promises";
import { createServer } from "node:http";
import { after, before, test } from "node:test";
import { KEY, openDesk } from "./actions.js";
import { freePort, startPostgres } from "./postgres.js";
import { at, haltline, launch, openPage, PHONE, startServer, startTradingDay } from "./support.js";

let browser;
before(async () => (browser = await launch()));
after(() => browser.close());

const statusOf = async (server, symbol) => (await server.send("GET", `securities/${symbol}/eligibility`)).status;

test("a security is halted, resumed and delisted, and its note and name stay text", async (t) => {
  const server = await startTradingDay(t, [], KEY);
  const [name, note] = ['<img src="x" onerror="document.title=1">', "<script>alert(1)</script><i>note</i>"];
  await server.send("PUT", "securities/ACME", { name });
  const { page, see, press, visit, lookUp, preview, confirm, fits, verify } = await openDesk(t, browser, server);
  await see("#webhooks", "There are none");
  await fits("desk");
  await press("Halt a security");
  await preview({ symbol: "ACEM" }, "ACEM is not in the directory. Did you mean ACME?");
  await fits("action");
  await page.fill("#action [name=symbol]", "ACME");
  assert.ok(await page.locator("#action-go").isHidden(), "an edit withdraws the preview");
  await preview({ reason: "merger" }, "This halts ACME (merger) until it is resumed.");
  await confirm(note);
  assert.equal(await statusOf(server, "ACME"), "halted");

  await server.send("PUT", "clock", { now: at("10:00:05") });
  await lookUp("ACME");
  await see("#lookup", name);
  await press("Resume", "#lookup");
  await preview({}, "Afterwards ACME may trade.");
  await confirm("The deal is off");
  await see("#lookup", "ACME may trade");
  await press("Delist", "#lookup");
  await press("Preview");
  await preview({}, "This delists ACME.");
  await confirm("Gone");
  await see("#lookup", /ACME may not trade.*Security deleted/);

  await visit("History");
  await page.locator("#history summary", { hasText: "Merger" }).click();
  await see("#history dd", note);
  await visit("Reports");
  await see("#report td", note);
  assert.equal(await page.locator("main img, main script, main i").count(), 0);
  verify();
});

test("a held value is discarded or released from its warning, and the halt annulled", async (t) => {
  const server = await startTradingDay(t, [], KEY);
  const { page, see, press, visit, preview, confirm, fits, verify } = await openDesk(t, browser, server);
  await visit("Market");
  await server.send("POST", "index", { value: "55.55", at: at("10:00:01") });
  await see("#warnings", "55.55 at 10:00:01 ET: it is far from both");
  await fits("held");
  await press("Discard");
  await preview({}, /This discards the index value 55.55.*It clears the warning that an index value is held/);
  await confirm("A bad tick");
  await page.locator("[data-code=index_suspect]").waitFor({ state: "detached" });

  await server.send("POST", "index", { value: "55.56", at: at("11:00:00") });
  await press("Release");
  await preview({}, /This halts all securities at Level 3 for the rest of the day.*Compare it with another source/);
  await see("#action-go", "for the whole market");
  await fits("grave");
  await confirm("In error");
  await see("h1", "Halted");

  await visit("History");
  await page.click("#history summary");
  await press("Annul");
  await preview({}, "Afterwards the market may trade.");
  await confirm("It was a bad tick");
  await server.send("POST", "index", { value: "4890.00", at: at("11:00:05") });
  await visit("Market");
  await see("#chart .void", "55.56, voided");
  const [prior, level3] = await Promise.all([".prior", ".level >> nth=2"].map((line) => page.locator(`#chart ${line}`).getAttribute("y1")));
  assert.ok(level3 - prior > (await page.locator("#chart").boundingBox()).height / 2, "the levels fill the scale");
  await fits("voided");

  await visit("Reports");
  await see("#report", /An operator annulled that.*Released the held index value 55.56/);
  await fits("reports");
  const [file] = await Promise.all([page.waitForEvent("download"), press("Download it")]);
  assert.equal(file.suggestedFilename(), "haltline-report-2024-06-12.html");
  const [printable] = await Promise.all([page.waitForEvent("popup"), press("Open the printable report")]);
  await printable.getByRole("heading", { name: "Drill report of 2024-06-12" }).waitFor();
  assert.equal(await printable.locator("table").first().evaluate((table) => getComputedStyle(table).borderCollapse), "collapse");
  await printable.close();

  const cellsOutOfSight = async () => {
    await page.setViewportSize(PHONE);
    return page.locator("td:visible").evaluateAll((cells) => cells.filter((cell) => cell.getBoundingClientRect().right > innerWidth).map((cell) => cell.textContent));
  };
  await see("#report td", "It was a bad tick");
  assert.deepEqual(await cellsOutOfSight(), []);
  await page.fill("#report-date", "2024-06-11");
  await see("#report", "Summary of 2024-06-11");
  assert.doesNotMatch(await page.innerText("#report"), /annulled/);
  verify();
  await page.goto("about:blank");
  await page.setContent(await readFile(await file.path(), "utf8"));
  await see("h1", "Drill report of 2024-06-12");
  assert.deepEqual(await cellsOutOfSight(), []);
  await fits("report");
});

test("wrong levels are corrected, and the halt that they caused is offered for annulment", async (t) => {
  const server = await startTradingDay(t, [], KEY);
  const { page, see, press, preview, confirm, fits, verify } = await openDesk(t, browser, server);
  await press("Set or correct the levels");
  await preview({ prior_close: "5,300.00" }, /This halts all securities at Level 1 for 15 minutes.*after that day's open/);
  await confirm("A slip");
  await see("h1", "Halted");
  await press("Set or correct the levels");
  await see("#action-context", "In force now: 4,929.00 / 4,611.00 / 4,240.00, with the prior close 5,300.00.");
  await fits("levels");
  await page.fill("#action [name=prior_close]", "abc");
  await press("Preview");
  await see("#action-error", '"abc" is not a decimal number.');
  await preview({ prior_close: "5000" }, "to 4650.00, 4350.00 and 4000.00");
  await confirm("The official close", { close: false });
  const annul = `Annul halt ${(await server.send("GET", "market")).halt.id}`;
  await see("#action-done", annul);
  await press("Close");
  await see("#warnings", "A circuit breaker halt has lost its cause");
  await fits("without-cause");
  await press(annul, "#warnings");
  await preview({}, "This annuls halt");
  await confirm("The levels were wrong");
  await see("h1", "Trading");
  await page.locator("[data-code=halt_without_cause]").waitFor({ state: "detached" });
  verify();
});

test("after the close, each warning about levels opens the form on its own day", async (t) => {
  const server = await startServer(t, ["serve", "--clock", "manual"], KEY);
  await server.send("POST", "index", { value: "4900.00", at: at("16:00:00") });
  await server.send("PUT", "clock", { now: at("16:30:00") });
  const { page, see, press, preview, confirm, verify } = await openDesk(t, browser, server);
  for (const [code, date, inForce, close] of [
    ["levels_missing", "2024-06-12", "the close of 2024-06-11. No levels are in force", "5000"],
    ["levels_provisional", "2024-06-13", "the close of 2024-06-12. In force now: 4,557.00 / 4,263.00 / 3,920.00, with our own last value 4,900.00", "4901"],
  ]) {
    await see(`[data-code=${code}]`, date);
    await press("Set the levels", `[data-code=${code}]`);
    await see("#action-context", inForce);
    await page.keyboard.type(`${close}\n`);
    await preview({}, `the levels of ${date}`);
    await confirm("The official close");
    await page.locator(`[data-code=${code}]`).waitFor({ state: "detached" });
  }
  verify();
});

test("the calendar is changed, and each webhook has its own note and its own test", async (t) => {
  const receiver = createServer((request, response) => response.writeHead(request.url === "/good" ? 200 : 500).end()).listen(0, "127.0.0.1");
  t.after(() => receiver.close());
  await once(receiver, "listening");
  const server = await startTradingDay(t, ["--webhook-allow", "127.0.0.1/32"], KEY);
  const { page, see, press, preview, confirm, fits, verify } = await openDesk(t, browser, server);
  await press("Change the calendar");
  await page.fill("#action [name=date]", "2024-06-15");
  await page.fill("#action [name=opens_at]", "11:00");
  await press("Preview");
  await see("#action-error", /^2024-06-15 is not a trading day; to give it hours, also say that it is not closed\.$/);
  await preview({ date: "2024-06-13" }, "regular hours from 11:00:00 ET to 16:00:00 ET");
  await confirm("Snow");
  assert.equal((await server.send("GET", "calendar/2024-06-13")).opens_at, "2024-06-13T15:00:00Z");

  for (const [path, note] of [["good", "For the desk"], ["bad", "For the risk system"]]) {
    await press("Add a webhook");
    await preview({ url: `http://127.0.0.1:${receiver.address().port}/${path}`, topics: "halts" }, "is sent the halts events");
    await confirm(note, { close: false });
    await see("#action-done pre", /^whsec_/);
    await press("Close");
  }
  const [first, second] = [1, 2].map((id) => `#webhooks [data-id="${id}"]`);
  await press("Send a test", first);
  await press("Send a test", second);
  await see(first, /For the desk.*The receiver took the test/);
  await see(second, /For the risk system.*The test was not delivered.*500/);
  await fits("webhooks");
  await press("Delete", first);
  await preview({}, "This deletes webhook 1");
  await confirm("Moved");
  await page.locator(first).waitFor({ state: "detached" });
  assert.doesNotMatch(await page.innerText("main"), /took the test/);
  verify();
});

test("the page asks for a key, keeps it for the tab, and shows a reader or an auditor no controls", async (t) => {
  const server = await startTradingDay(t, [], KEY);
  await server.send("POST", "index", { value: "55.56" });
  await server.send("POST", "halts", { symbol: "IBM", reason: "merger" });
  const reader = haltline("keys", "create", "bob", "--database", server.database).trim();
  const { page, see, visit, lookUp, fits, verify } = await openPage(t, browser, server);
  await see("h1", "Key needed");
  await fits("key");
  await page.keyboard.type("wrong\n");
  await see("#state", "refused that key");
  await page.keyboard.type(`${reader}\n`);
  await see("#warnings", "55.56");
  await page.reload();
  await lookUp("IBM");
  await see("#lookup", "IBM may not trade");
  await page.locator("body[data-role=reader]").waitFor();
  await visit("History");
  await see("#history", "IBM");
  await page.goto(`${server.url}/#/desk`);
  await see("#desk", "need an operator's key");
  assert.equal(await page.locator("[data-action], .operator:visible").count(), 0);
  assert.doesNotMatch(await page.evaluate(() => JSON.stringify(localStorage) + location.href), new RegExp(reader));
  await page.click("#forget-key");
  await see("h1", "Key needed");
  assert.equal(await page.textContent("#history"), "");

  await page.keyboard.type(`${haltline("keys", "create", "eve", "--role", "auditor", "--database", server.database).trim()}\n`);
  await page.locator("body[data-role=auditor]").waitFor();
  await visit("Reports");
  await see("#report h3", "Operators' actions");
  await see("#warnings", "55.56");
  assert.equal(await page.locator("[data-action], .operator:visible").count(), 0);
  verify();
});

test("the warnings about lists lead to actions that end them", async (t) => {
  const server = await startTradingDay(t, [], KEY);
  const row = (symbol, end) => ({ symbol, reason: "news_pending", code: "T1", started_at: at("09:00:00"), ends_at: end && at(end) });
  const list = (source, rows) => server.send("POST", "halt-imports", { source, rows, current: true, complete: true });
  await list("nyse", [row("IBM", "09:50:00"), row("GONE")]);
  await list("nasdaq", [row("IBM", "11:00:00")]);
  await server.send("POST", "index", { value: "4900.00", at: at("10:10:00") });
  await list("nyse", [row("IBM", "09:50:00")]);
  const { page, see, press, visit, preview, confirm, verify } = await openDesk(t, browser, server);
  await press("Resume IBM, overruling nasdaq");
  await preview({}, "Afterwards IBM may trade.");
  await confirm("The primary has resumed it");
  await see("[data-code=halt_unlisted]", "resume or delist the security");
  await press("Delist a security");
  await preview({ symbol: "GONE" }, "It clears the warning that a halt has left its lists");
  await confirm("The primary has delisted it");
  await page.locator("#warnings li").first().waitFor({ state: "detached" });
  await visit("Sources");
  await see("[data-check=unlisted_halts]", /^OK/);
  verify();
});

test("a failed check of the levels leads to its cure", async (t) => {
  const { see, press, visit, preview, confirm, verify } = await openDesk(t, browser, await startServer(t, ["serve"], KEY));
  await visit("Sources");
  await see("#readiness", /Not ready.*FailedLevels.*has no levels/);
  await press("Set the levels", "#readiness");
  await preview({ prior_close: "5000" }, "This sets the levels");
  await confirm("The official close");
  await see("[data-check=levels]", /^OK/);
  verify();
});

test("on Postgres behind TLS, a warning leads to its source, and the checks report a lost database", async (t) => {
  const postgres = await startPostgres(t, { tls: true });
  const flags = ["--database", postgres.url, "--tls-cert", postgres.certificate, "--tls-key", postgres.key];
  const sources = `${postgres.key}.toml`;
  await writeFile(sources, `[[source]]\nname = "tape"\nkind = "cts"\nlines = [["127.0.0.1:${await freePort()}"]]\n`);
  const server = await startServer(t, ["serve", ...flags, "--sources", sources], KEY);
  const { see, press, visit, preview, confirm, fits, verify } = await openDesk(t, browser, server);
  await see("#warnings", "The source tape has delivered no data yet");
  await visit("See the sources");
  await see("#sources", /tape.*Never/);
  await see("#readiness", /Not ready.*FailedSource tape/);
  // The tape reports market-wide halts, so no levels are needed (K8).
  await see("[data-check=levels]", /^OK.*None are set/);
  await fits("sources");
  await visit("Desk");
  await press("Set or correct the levels");
  await preview({ prior_close: "5000" }, "This sets the levels");
  await confirm("The official close");
  await visit("Sources");
  await see("[data-check=levels]", /^OK.*4650\.00/);
  postgres.crash();
  await see("h1", "Server lost");
  await see("[data-check=database]", /^Failed/);
  verify();
});
