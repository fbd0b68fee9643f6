// An operator's actions, readiness and reports, with keys on.

import assert from "node:assert/strict";
import { once } from "node:events";
import { readFile, writeFile } from "node:fs/promises";
import { createServer } from "node:http";
import { after, before, test } from "node:test";
import { freePort, startPostgres } from "./postgres.js";
import { at, haltline, launch, openPage, startServer, startTradingDay } from "./support.js";

const KEY = "a-key-for-the-browser-tests";

let browser;
before(async () => (browser = await launch()));
after(() => browser.close());

async function openDesk(t, server) {
  const view = await openPage(t, browser, server, KEY);
  const { page, see, press } = view;
  await view.visit("Desk");
  return {
    ...view,
    /** Fills the open dialog's form, if it has one, and waits for the preview. */
    async preview(fields, effect) {
      for (const [name, value] of Object.entries(fields)) {
        const input = page.locator(`#action [name=${name}]`);
        await ((await input.evaluate((element) => element.tagName)) === "SELECT" ? input.selectOption(value) : input.fill(value));
      }
      if (Object.keys(fields).length > 0) await press("Preview");
      await see("#action-preview", effect);
    },
    /** Confirms it, and checks that what was done is what was previewed. */
    async confirm(note, { close = true } = {}) {
      const effects = await page.locator("#action-preview > p:not(.caution)").allInnerTexts();
      await page.fill("#action-note", note);
      await page.click("#action-go");
      await see("#action-done", `Done.${effects.join("")}`);
      if (close) await press("Close");
    },
  };
}

const statusOf = async (server, symbol) => (await server.send("GET", `securities/${symbol}/eligibility`)).status;

test("a security is halted, resumed and delisted, and its note and name stay text", async (t) => {
  const server = await startTradingDay(t, [], KEY);
  const [name, note] = ['<img src="x" onerror="document.title=1">', "<script>alert(1)</script><i>note</i>"];
  await server.send("PUT", "securities/ACME", { name });
  const { page, see, press, visit, lookUp, preview, confirm, fits, verify } = await openDesk(t, server);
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
  const { page, see, press, visit, preview, confirm, fits, verify } = await openDesk(t, server);
  await visit("Market");
  await server.send("POST", "index", { value: "55.55", at: at("10:00:01") });
  await see("#warnings", "55.55 at 10:00:01 ET: it is far from both");
  await fits("held");
  await press("Discard");
  await preview({}, "This discards the index value 55.55");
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
  const [file] = await Promise.all([page.waitForEvent("download"), press("Download the printable page")]);
  assert.equal(file.suggestedFilename(), "haltline-report-2024-06-12.html");
  verify();
  await page.goto("about:blank");
  await page.setContent(await readFile(await file.path(), "utf8"));
  await see("h1", "Drill report of 2024-06-12");
  await fits("report");
});

test("wrong levels are corrected, and the halt that they caused is offered for annulment", async (t) => {
  const server = await startTradingDay(t, [], KEY);
  const { page, see, press, preview, confirm, verify } = await openDesk(t, server);
  await press("Set or correct the levels");
  await preview({ prior_close: "5,300.00" }, /This halts all securities at Level 1 for 15 minutes.*after that day's open/);
  await confirm("A slip");
  await see("h1", "Halted");
  await press("Set or correct the levels");
  await page.fill("#action [name=prior_close]", "abc");
  await press("Preview");
  await see("#action-error", '"abc" is not a decimal number.');
  await preview({ prior_close: "5000" }, "to 4650.00, 4350.00 and 4000.00");
  await confirm("The official close", { close: false });
  await press(`Annul halt ${(await server.send("GET", "market")).halt.id}`, "#action");
  await preview({}, "This annuls halt");
  await confirm("The levels were wrong");
  await see("h1", "Trading");
  verify();
});

test("an action is refused if the state has moved, and is previewed again", async (t) => {
  const server = await startTradingDay(t, [], KEY);
  const { page, see, press, preview, confirm, verify } = await openDesk(t, server);
  await press("Halt the market");
  await preview({ reason: "operational" }, "Afterwards the market is halted.");
  await server.send("POST", "index", { value: "4640.00", at: at("10:01:00") });
  await page.fill("#action-note", "An outage");
  await page.click("#action-go");
  await see("#action-error", "Something changed since the preview, so nothing was done.");
  assert.equal((await server.send("GET", "halts")).halts.length, 1);
  await preview({}, "is still halted");
  await confirm("An outage");
  await server.send("PUT", "clock", { now: at("11:00:00") });
  await see("#state", "Operational");
  await press("Resume the market");
  await preview({}, "Afterwards the market may trade.");
  await confirm("It is over");
  await see("h1", "Trading");
  verify();
});

test("the calendar is changed, and a webhook is added, tested and deleted", async (t) => {
  const receiver = createServer((_, response) => response.end()).listen(0, "127.0.0.1");
  t.after(() => receiver.close());
  await once(receiver, "listening");
  const server = await startTradingDay(t, ["--webhook-allow", "127.0.0.1/32"], KEY);
  const { see, press, preview, confirm, verify } = await openDesk(t, server);
  await press("Change the calendar");
  await preview({ date: "2024-06-13", opens_at: "11:00" }, "regular hours from 11:00:00 ET to 16:00:00 ET");
  await confirm("Snow");
  assert.equal((await server.send("GET", "calendar/2024-06-13")).opens_at, "2024-06-13T15:00:00Z");

  await press("Add a webhook");
  await preview({ url: `http://127.0.0.1:${receiver.address().port}/`, topics: "halts" }, "is sent the halts events");
  await confirm("For the desk", { close: false });
  await see("#action-done pre", /^whsec_/);
  await press("Close");
  await press("Send a test");
  await see("#webhook-test", "The receiver took the test.");
  await press("Delete");
  await preview({}, "This deletes webhook 1");
  await confirm("Moved");
  await see("#webhooks", "There are none");
  verify();
});

test("the page asks for a key, keeps it for the tab, and shows a reader no controls", async (t) => {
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
  verify();
});

test("a failed check of the levels leads to its cure", async (t) => {
  const { see, press, visit, preview, confirm, verify } = await openDesk(t, await startServer(t, ["serve"], KEY));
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
  const { see, press, visit, preview, confirm, fits, verify } = await openDesk(t, server);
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
