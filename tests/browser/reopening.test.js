// The reopening: a trader's sentence, the price scale, the list of auctions, and the count after a market-wide halt.

import assert from "node:assert/strict";
import { after, before, test } from "node:test";
import { sentence } from "../../dashboard/reopening.js";
import { at, haltline, launch, openPage, PHONE, startTradingDay } from "./support.js";

let browser;
before(async () => (browser = await launch()));
after(() => browser.close());

/** A trading day at 10:00, with these Nasdaq listings at a prior close of 100.00. */
async function openDay(t, symbols) {
  const server = await startTradingDay(t);
  const securities = symbols.map((symbol) => ({ symbol, listing_market: "nasdaq", tier: 1, prior_close: "100.00" }));
  await server.send("POST", "securities", { securities });
  return {
    ...(await openPage(t, browser, server)),
    setClock: (time) => server.send("PUT", "clock", { now: at(time) }),
    publish: (symbol, facts) => server.send("PUT", `securities/${symbol}/auction`, facts),
    async limitDown(symbol) {
      await server.send("PUT", `securities/${symbol}/bands`, { lower: "95.00", upper: "105.00" });
      await server.send("POST", "quotes", { quotes: [{ symbol, bid: "94.90", ask: "95.00" }] });
    },
  };
}

test("the sentence has words for every phase, and leaves out what is not known", () => {
  const [now, soon] = [at("10:00:00"), at("10:03:12.900")];
  const open = "the auction may come at any moment";
  for (const [status, reopening, expected] of [
    ["halted", { phase: "halted", next_at: null, collars: null, extensions: null }, "Halted; no auction is scheduled"],
    ["halted", { phase: "halted", next_at: soon }, "Halted; the auction is due in 3:12"],
    ["closed", { phase: "halted", next_at: "2024-06-13T13:30:00Z" }, "Halted; the auction is due at 2024-06-13 09:30:00 ET"],
    ["unknown", { next_at: at("11:00:00") }, "Halted; the auction is due at 11:00:00 ET"],
    ["halted", { next_at: at("10:59:59") }, "Halted; the auction is due in 59:59"],
    ["paused", { next_at: at("10:00:01") }, "Paused; the auction is due in 0:01"],
    ["paused", { next_at: at("10:00:00.999") }, "Paused; the auction is due now"],
    ["paused", { next_at: at("09:59:58") }, "Paused; the auction is due now"],
    ["paused", { phase: "closing_auction", next_at: soon }, "Paused; it goes to the closing auction, due in 3:12"],
    ["paused", { phase: "closing_auction" }, "Paused; it waits for the closing auction"],
    ["paused", { phase: "price_discovery" }, "Paused; price discovery"],
    ["reopening", { extensions: 0, imbalance: { side: "none", shares: 0 } }, `Not reopened yet; ${open}`],
    ["paused", { limit: "up", extensions: 1 }, `Limit up. Paused; ${open}; extended once`],
    ["paused", { extensions: 2, imbalance: { side: "buy", shares: null } }, `Paused; ${open}; extended 2 times; a buy imbalance`],
    ["paused", { collars: { lower: "0.00", upper: "0.25" } }, `Paused; ${open}, at 0.25 or below`],
    ["paused", { collars: { lower: "9.00", upper: null } }, `Paused; ${open}, at 9.00 or above`],
    ["paused", { collars: { reference: "9.00", lower: null, upper: null } }, `Paused; ${open}`],
  ]) {
    assert.equal(sentence(status, { phase: "quote_only", ...reopening }, now), expected);
  }
});

test("a paused symbol reads as it does in the terminal, on the server's clock, and never as tradable", async (t) => {
  const { server, page, see, lookUp, setClock, publish, limitDown, fits, verify } = await openDay(t, ["XYZ"]);
  const expectSentence = async (text) => {
    await see("#reopening .sentence", new RegExp(`^${text}$`));
    assert.ok(haltline("status", "XYZ", "--http", server.url).split("\n").includes(text), `the terminal should say ${text}`);
    await see("#lookup .verdict", "XYZ may not trade");
    await see("#reopening", "no permission to trade");
    assert.doesNotMatch(await page.innerText("#lookup"), /may trade/);
  };
  await limitDown("XYZ");
  await setClock("10:02:03");
  await publish("XYZ", { indicative_price: "91.40" });
  await lookUp("XYZ");
  await expectSentence("Limit down at 95.00. Paused; the auction is due in 3:12, between 90.25 and 105.00; indicated at 91.40");
  await see("#reopening", "The collars are computed");
  await fits("auction", ".scale");

  // A screen reader would announce a verdict that was replaced, and a click on a replaced button would be lost.
  // A slow link replaces everything, so the countdown gets several ticks in which to keep them.
  let isKept = false;
  for (let second = 10; second < 15 && !isKept; second++) {
    await see("#auctions li", "XYZ");
    const elements = await page.locator("#lookup .verdict, #lookup button, #auctions a").elementHandles();
    await setClock(`10:03:${second}`);
    for (const part of ["#reopening", "#auctions li"]) await see(part, `due in 2:0${15 - second}`);
    isKept = await page.evaluate((all) => all.length > 2 && all.every((one) => one.isConnected), elements);
  }
  assert.ok(isKept);

  await setClock("10:05:15");
  await expectSentence("Limit down at 95.00. Paused; the auction is due now, between 90.25 and 105.00; indicated at 91.40");

  await setClock("10:05:20");
  await publish("XYZ", { lower: "85.50", upper: "105.00", extensions: 1, imbalance: { side: "sell", shares: 4200 } });
  await expectSentence(
    "Limit down at 95.00. Paused; the auction is due in 4:55, between 85.50 and 105.00; extended once; indicated at 91.40; a sell imbalance of 4200 shares",
  );
  await see("#reopening", "The collars are published");

  await server.send("POST", "resumptions", { symbol: "XYZ" });
  await see("#lookup", "XYZ may trade");
  assert.equal(await page.locator("#reopening").count(), 0);
  verify();
});

/** Checks the drawing's labels from top to bottom, its text alternative, and that no label is covered or cut off. */
async function expectScale({ page, see }, labels) {
  await see("#lookup .scale", new RegExp(`${labels.join("")}$`));
  assert.equal(await page.getAttribute("#lookup .scale", "aria-label"), `A price scale, highest first: ${labels.join("; ")}.`);
  const [frame, ...boxes] = await page.locator("#lookup .scale, #lookup .scale g text").evaluateAll((all) => all.map((one) => one.getBoundingClientRect().toJSON()));
  assert.equal(boxes.length, labels.length);
  boxes.forEach((box, index) => {
    assert.ok(box.top >= (boxes[index - 1]?.bottom ?? frame.top), `${labels[index]} overlaps what is above it`);
    assert.ok(box.right <= frame.right && box.bottom <= frame.bottom, `${labels[index]} is cut off`);
  });
}

test("the price scale is in proportion, and is legible with equal, missing, zero and outlying prices", async (t) => {
  const view = await openDay(t, ["XYZ"]);
  const { server, page, see, lookUp, setClock, publish, limitDown, fits, verify } = view;
  const box = (selector) => page.locator(`.scale ${selector}`).evaluate((shape) => [shape.getBBox().y, shape.getBBox().height]);
  await page.setViewportSize(PHONE);
  await limitDown("XYZ");
  await lookUp("XYZ");
  await expectScale(view, ["105.00 Upper band", "95.00 Lower band"]);

  await setClock("10:01:00");
  await publish("XYZ", { indicative_price: "91.40" });
  const above = ["105.00 Upper band", "105.00 Upper collar", "95.00 Lower band", "95.00 Reference"];
  await expectScale(view, [...above, "91.40 Indicative", "90.25 Lower collar"]);
  const [top, height] = await box(".collars");
  const priceAt = (y) => 105 - ((105 - 90.25) * (y - top)) / height;
  for (const [shape, share, expected] of [[".bands", 0, 105], [".bands", 1, 95], [".reference circle", 0.5, 95], [".indicative polygon", 0.5, 91.4]]) {
    const [y, size] = await box(shape);
    assert.ok(Math.abs(priceAt(y + share * size) - expected) < 0.1, `${shape} should be at ${expected}`);
  }

  await publish("XYZ", { indicative_price: "90.25" });
  await expectScale(view, [...above, "90.25 Lower collar", "90.25 Indicative"]);
  await publish("XYZ", { indicative_price: "90.24" });
  await expectScale(view, [...above, "90.25 Lower collar", "90.24 Indicative, outside"]);
  await see("#reopening", "The indicative price is below the lower collar.");
  await publish("XYZ", { indicative_price: "712345.6789" });
  await expectScale(view, ["712,345.6789 Indicative, outside", ...above, "90.25 Lower collar"]);
  await see("#reopening", "The indicative price is above the upper collar.");

  await server.send("POST", "halts", { symbol: "PNY", reason: "news_pending" });
  await lookUp("PNY");
  await see("#reopening", "Halted; no auction is scheduled");
  assert.equal(await page.locator(".scale").count(), 0);
  assert.doesNotMatch(await page.innerText("#reopening"), /collars/);
  await publish("PNY", { indicative_price: "0.08" });
  await expectScale(view, ["0.08 Indicative"]);
  await publish("PNY", { lower: "0.05" });
  await expectScale(view, ["Upper collar not known", "0.08 Indicative", "0.05 Lower collar"]);
  await publish("PNY", { reference: "0.10", lower: "0", upper: "0.25" });
  await expectScale(view, ["0.25 Upper collar", "0.10 Reference", "0.08 Indicative", "No lower collar"]);
  await fits("no-lower-collar", ".scale");
  verify();
});

test("the list is soonest first, changes with time alone, keeps the focus, and opens a symbol", async (t) => {
  const { page, see, visit, setClock, limitDown, fits, verify } = await openDay(t, ["AAA", "BBB"]);
  const focused = () => page.evaluate(() => document.activeElement.textContent);
  await see("#soonest", "No limit state or coming auction is known.");
  await limitDown("BBB");
  await setClock("10:01:00");
  await limitDown("AAA");
  await see("#soonest", /2 in all.*AAALimit stateIt pauses in 15s.*BBBPausedComputed collars.*due in 4:15/);
  await fits("soonest", "#soonest li");

  await visit("Securities");
  await page.locator("#auctions").getByRole("link", { name: "AAA" }).focus();
  await setClock("10:01:15");
  await see("#auctions", /BBBPaused.*due in 4:00.*AAAPaused.*due in 5:00/);
  assert.equal(await focused(), "AAA");
  await page.keyboard.press("Enter");
  await see("#lookup", "AAA may not trade");
  await see("#auctions li", "AAA");
  assert.equal(await focused(), "AAA");

  await page.route("**/v1/auctions?*", (route) => route.fulfill({ status: 503, json: { detail: "no <b>database</b>" } }));
  await setClock("10:01:16");
  await see("#auctions", /^The list could not be read. No <b>database<\/b>.$/);
  await page.unroute("**/v1/auctions?*");
  await see("#auctions li", "due in 3:59");
  assert.equal(await focused(), "AAA");
  verify();
});

test("a market-wide halt shows the first auctions and counts the reopened, and a flood of prices adds no readings", async (t) => {
  const letter = (number) => String.fromCharCode(65 + (Math.floor(number) % 26));
  const symbols = Array.from({ length: 1200 }, (_, index) => `S${letter(index / 676)}${letter(index / 26)}${letter(index)}`);
  const { server, page, see, visit, press, setClock, publish, fits, verify } = await openDay(t, symbols);
  await server.send("POST", "trades", { trades: [{ symbol: "SAAA", price: "98.00" }] });
  await server.send("POST", "index", { value: "4640.00", at: at("10:01:00") });
  // This journals the last sales, as one event.
  await setClock("10:01:02");
  await see("#soonest", /0 of 1,200 securities have reopened.*The first 3 of 1,200.*SAAA.*due in 14:58, between 93.10 and 102.90/);

  const readings = [];
  page.on("request", (request) => request.url().includes("/v1/auctions") && readings.push(request.url()));
  const startedAt = performance.now();
  for (let cents = 10; cents <= 60; cents++) await publish("SAAA", { indicative_price: `97.${cents}` });
  await see("#soonest li", "indicated at 97.60");
  assert.ok(readings.length <= 2 + (performance.now() - startedAt) / 1500, `${readings.length} readings`);
  assert.deepEqual(new Set(readings), new Set([`${server.url}/v1/auctions?limit=3`]));

  await setClock("10:16:01");
  for (const symbol of ["SAAA", "SAAB"]) await server.send("POST", "resumptions", { symbol });
  await see("#soonest", /2 of 1,200 securities have reopened.*The first 3 of 1,198.*SAAC.*Not reopened yet/);
  assert.deepEqual(await page.locator("#soonest progress").evaluate(({ value, max }) => [value, max]), [2, 1200]);
  await fits("reopened", "#soonest progress");
  await visit("See more auctions");
  await see("#auctions", /2 of 1,200.*The first 10 of 1,198/);
  await press("Show more auctions");
  await see("#auctions", "The first 20 of 1,198");
  assert.equal(await page.locator("#auctions li").count(), 20);

  await setClock("10:31:00");
  await see("#auctions", /^No limit state or coming auction is known.$/);
  verify();
});
