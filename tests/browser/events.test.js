// The stream of events under a browser's own `EventSource`.

import assert from "node:assert/strict";
import { after, before, test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { startPostgres } from "./postgres.js";
import { launch, openPage, startServer } from "./support.js";

async function eventually(what, look) {
  const deadline = performance.now() + 60000;
  while (!(await look())) {
    assert.ok(performance.now() < deadline, `gave up waiting until ${what}`);
    await sleep(50);
  }
}

let browser;
before(async () => (browser = await launch()));
after(() => browser.close());

test("an EventSource resumes after an outage of the database, and gets each event once", async (t) => {
  const postgres = await startPostgres(t);
  const server = await startServer(t, ["serve", "--clock", "manual", "--database", postgres.url]);
  await server.send("PUT", "clock", { now: "2024-06-12T10:00:00-04:00" });
  const { page } = await openPage(t, browser, server);
  const halt = (symbol) => server.send("POST", "halts", { symbol, reason: "news_pending" });
  const until = (condition) =>
    eventually(condition, async () => {
      assert.ok(await page.evaluate(() => window.source.readyState !== EventSource.CLOSED), "the browser closed the stream for good");
      return page.evaluate(condition);
    });

  await page.evaluate(() => {
    const source = new EventSource("/v1/events?topics=halts");
    Object.assign(window, { source, received: [], refusals: [] });
    source.addEventListener("snapshot", () => window.received.push("snapshot"));
    source.addEventListener("halt_started", (event) => window.received.push(JSON.parse(event.data).symbol));
    // The browser's own errors have no data.
    source.addEventListener("error", (event) => event.data && window.refusals.push(JSON.parse(event.data).code));
  });
  await until(() => window.received.length === 1);
  await halt("AAA");
  await until(() => window.received.length === 2);

  postgres.crash();
  // One ends the stream, and the others answer the browser's attempts to resume. They take about 8 s.
  await until(() => window.refusals.length >= 5);
  postgres.start();
  await eventually("the node is ready", async () => (await fetch(`${server.url}/health/ready`)).ok);
  await halt("BBB");
  await until(() => window.received.length >= 3);
  assert.deepEqual(await page.evaluate(() => window.received), ["snapshot", "AAA", "BBB"]);
  assert.deepEqual(new Set(await page.evaluate(() => window.refusals)), new Set(["unavailable"]));
});
