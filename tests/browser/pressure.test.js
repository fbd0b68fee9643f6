// A slow link, a state that moves and a key that is pressed twice never take an action that nobody meant.

import assert from "node:assert/strict";
import { after, before, test } from "node:test";
import { KEY, openDesk } from "./actions.js";
import { at, holdBack, launch, startTradingDay } from "./support.js";

let browser;
before(async () => (browser = await launch()));
after(() => browser.close());

const countHalts = async (server) => (await server.send("GET", "halts")).halts.length;

test("an action that is being sent says so, cannot be cancelled, and gives its result", async (t) => {
  const server = await startTradingDay(t, [], KEY);
  const { page, see, press, preview, fits, verify } = await openDesk(t, browser, server);
  const release = await holdBack(page, "**/v1/actions");
  await press("Halt the market");
  await preview({ reason: "operational" }, "Afterwards the market is halted.");
  await page.keyboard.type("An outage\n");
  await see("#action-sending", "It can no longer be cancelled");
  assert.ok(await page.locator("#action-close").isDisabled());
  for (const key of ["Escape", "Escape", "Escape", "Enter"]) await page.keyboard.press(key);
  await see("#action-sending", "Sending");
  await see("#action-preview", "This halts all securities");
  release();
  await see("#action-done", "Done.This halts all securities");
  await page.keyboard.press("Enter");
  await fits("done", "#action-done");
  assert.equal(await countHalts(server), 1);
  verify();
});

test("a new preview must be confirmed afresh, however often Enter is pressed", async (t) => {
  const server = await startTradingDay(t, [], KEY);
  const { page, see, press, preview, confirm, fits, verify } = await openDesk(t, browser, server);
  let sent = 0;
  page.on("request", (request) => (sent += Number(request.url().endsWith("/v1/actions"))));
  const pressEnterInVain = async () => {
    const before = sent;
    await see("#action-reread", "I have read this new preview");
    await page.keyboard.press("Enter");
    await page.locator("#action-note").press("Enter");
    await page.waitForResponse("**/v1/market");
    assert.equal(sent, before);
  };

  // These levels halt nothing when they are previewed, and would halt the market once the index has fallen.
  await press("Set or correct the levels");
  await preview({ prior_close: "5200" }, "This changes the levels");
  await server.send("POST", "index", { value: "4830.00", at: at("10:01:00") });
  await page.keyboard.type("The official close\n");
  await see("#action-error", "Something changed since the preview, so nothing was done.");
  await see("#action-preview", "This halts all securities at Level 1");
  await pressEnterInVain();
  await fits("reread");

  // The note is still there when an edit brings another preview.
  await page.fill("#action [name=prior_close]", "5300");
  await page.keyboard.press("Enter");
  await see("#action-preview", "4929.00");
  await pressEnterInVain();
  assert.equal(await countHalts(server), 0);

  // With no answer, the action may have been taken.
  await page.route("**/v1/actions", (route) => route.abort(), { times: 1 });
  await page.check("#action-read");
  await page.click("#action-go");
  await see("#action-error", "It may have been done all the same. This is what it would do now.");
  await pressEnterInVain();
  await press("Cancel");

  await press("Halt the market");
  await preview({ reason: "operational" }, "Afterwards the market is halted.");
  await confirm("An outage");
  await server.send("PUT", "clock", { now: at("11:00:00") });
  await see("#state", "Operational");
  await press("Resume the market");
  await preview({}, "Afterwards the market may trade.");
  await confirm("It is over");
  await see("h1", "Trading");
  verify();
});

test("the keyboard focus keeps to its control while the state changes", async (t) => {
  const server = await startTradingDay(t, [], KEY);
  const { page, see, visit, lookUp, focused, verify } = await openDesk(t, browser, server);
  const focus = (name) => page.locator("#lookup").getByRole("button", { name, exact: true }).focus();
  await lookUp("IBM");
  await focus("Halt");
  await server.send("POST", "index", { value: "4640.00", at: at("10:01:00") });
  await see("#lookup", "Annul the market's halt");
  assert.equal(await focused(), "Halt");

  const { halt } = await server.send("POST", "halts", { symbol: "IBM", reason: "merger" });
  await focus("Resume");
  await server.send("POST", `halts/${halt.id}/annulment`, { note: "A slip" });
  await page.locator("#lookup li", { hasText: "Merger" }).waitFor({ state: "detached" });
  assert.equal(await focused(), null, "a control that is gone passes the focus to no other");

  await visit("History");
  await page.locator("#history summary", { hasText: "All securities" }).focus();
  await server.send("POST", "halts", { symbol: "GE", reason: "merger" });
  await see("#history summary", "GE");
  assert.match(await focused(), /^All securities/);

  await page.locator("#history-from").pressSequentially("06/");
  assert.equal(await focused(), "history-from");
  verify();
});
