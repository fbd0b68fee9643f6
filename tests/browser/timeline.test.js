// One security's past, in both views.

import assert from "node:assert/strict";
import { after, test } from "node:test";
import { at, launch, openPage, startTradingDay } from "./support.js";

const browser = await launch();
after(() => browser.close());

test("a security's day has the market's halts, and an instant has both views", async (t) => {
  const server = await startTradingDay(t);
  await server.send("POST", "index", { value: "4640.00", at: at("10:30:00") });
  await server.send("PUT", "clock", { now: at("12:10:00") });
  const row = { symbol: "XYZ", reason: "luld_pause", started_at: at("12:00:00"), ends_at: at("12:05:00") };
  await server.send("POST", "halt-imports", { current: true, source: "nasdaq", rows: [row] });
  const { page, visit, press, see, lookUp, fits, verify } = await openPage(t, browser, server);

  await lookUp("ABC");
  await visit("Its day and past halts");
  await see("#timeline-actual li", /10:30:00 to 10:45:00\s*Halted\s*Level 1/);
  await see("#timeline-known li", /10:45:00 to 11:00:00\s*Reopening\s*Waiting for its primary market/);
  await see("#history", "All securities");
  assert.doesNotMatch(await page.innerText("#history"), /No halts match/);

  await page.fill("#timeline-symbol", "XYZ");
  await page.fill("#timeline-time", "12:03:07");
  await press("Show", "#timeline-form");
  await see("#timeline-actual", "At 12:03:07 ET, XYZ could not trade");
  await see("#timeline-known", "At 12:03:07 ET, XYZ could trade");
  await see("#history-count", "2 halts match.");
  await fits("timeline", "#timeline-known");

  await page.fill("#timeline-date", "2024-06-11");
  await press("Show", "#timeline-form");
  await see("#timeline-actual", "Nothing watched the market then");
  await page.fill("#timeline-date", "2024-06-13");
  await press("Show", "#timeline-form");
  await see("#timeline", "has not come yet");
  verify();
});
