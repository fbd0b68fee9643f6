// The look-up is green only for a known security that may trade everywhere, and its answer is in view.

import assert from "node:assert/strict";
import { after, before, test } from "node:test";
import { launch, openPage, PHONE, startTradingDay } from "./support.js";

let browser;
before(async () => (browser = await launch()));
after(() => browser.close());

test("an unknown symbol or one venue's halt is never a plain yes, and a phone shows the answer", async (t) => {
  const { server, page, see, lookUp, fits, verify } = await openPage(t, browser, await startTradingDay(t));
  const assertNotGreen = async () => assert.equal(await page.locator('#lookup [data-status="trading"]').count(), 0);
  await server.send("POST", "halts", { symbol: "DRLB", reason: "news_pending" });
  await lookUp("DRLB US");
  await see("#lookup .verdict", /^DRLB.US is an unknown symbol/);
  await assertNotGreen();
  await fits("unknown-symbol", "#lookup .verdict");
  await page.locator("#lookup").getByRole("link", { name: "DRLB" }).click();
  await see("#lookup .verdict", "DRLB may not trade");

  await server.send("PUT", "securities/IBM", { name: "Synthetic" });
  await lookUp("IBM");
  await see('#lookup [data-status="trading"]', "Trading");
  await server.send("POST", "halts", { symbol: "IBM", reason: "operational", venue: "XBOS", declared_by: "exchange" });
  await see("#lookup", /IBM may trade, except on XBOS.*Halted on XBOS.*Operational.*rule H8/);
  await server.send("POST", "halts", { scope: "market", reason: "operational", venue: "XPSX", declared_by: "exchange" });
  await see("#lookup", /IBM may trade, except on XBOS, XPSX.*Halted on XPSX \(all securities\)/);
  await see("#securities", "All securities are halted on XPSX.");
  await assertNotGreen();
  await fits("venues", "#lookup .verdict");

  await Promise.all([..."ABCDEFGHIJKLMNOPQRST"].map((letter) => server.send("POST", "halts", { symbol: `Q${letter}`, reason: "merger" })));
  await see("#securities", "22 halts and pauses");
  await page.setViewportSize(PHONE);
  await page.locator("#securities").getByRole("link", { name: "DRLB" }).click();
  await see("#lookup .verdict", "DRLB may not trade");
  const [verdict, banner] = await Promise.all(["#lookup .verdict", "#banner"].map((part) => page.locator(part).boundingBox()));
  assert.ok(verdict.y >= banner.height && verdict.y < PHONE.height / 2, JSON.stringify(verdict));
  verify();
});
