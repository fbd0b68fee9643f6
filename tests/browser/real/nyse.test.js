// The page with NYSE's real history loaded. HALTLINE_REAL_DATA names the folder of reference data.

import assert from "node:assert/strict";
import { test } from "node:test";
import { haltline, launch, openPage, startServer } from "../support.js";

test("a new halt and a live pause head the list, ahead of years of open halts", async (t) => {
  const { HALTLINE_REAL_DATA } = process.env;
  assert.ok(HALTLINE_REAL_DATA, "set HALTLINE_REAL_DATA");
  const [server, browser] = [await startServer(t, ["serve", "--clock", "manual"]), await launch()];
  await server.send("PUT", "clock", { now: "2026-12-23T10:00:00-05:00" });
  await server.send("PUT", "levels/2026-12-23", { prior_close: "5000" });
  const history = `${HALTLINE_REAL_DATA}/halts/nyse_historical_2023-12_2024-12.csv`;
  haltline("import", "halts", history, "--current", "--http", server.url);
  await server.send("POST", "halts", { symbol: "ZVZZT", reason: "news_pending" });
  await server.send("POST", "halts", { symbol: "ZWZZT", reason: "luld_pause" });
  const { total } = await server.send("GET", "halts?active=true&limit=1");
  assert.ok(total > 100, `only ${total} halts are in force`);

  const { page, see, visit, fits, verify } = await openPage(t, browser, server);
  t.after(() => browser.close());
  await see("#latest", `${total} halts and pauses in force`);
  await visit("See them all");
  await see("#securities li", "ZWZZT");
  assert.deepEqual((await page.locator("#securities li .symbol").allInnerTexts()).slice(0, 2), ["ZWZZT", "ZVZZT"]);
  await fits("real-halts");
  await visit("Reports");
  await see("#report", /2 began, and \d{3} carried over/);
  verify();
});
