// Starts real servers on loopback, and opens pages on them.

import assert from "node:assert/strict";
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdtempSync, readFileSync, rmSync } from "node:fs";
import { createRequire } from "node:module";
import { tmpdir } from "node:os";
import path from "node:path";
import { chromium, firefox } from "playwright-core";

const { HALTLINE_BINARY, HALTLINE_BROWSER = "chromium", HALTLINE_DASHBOARD, HALTLINE_SCREENSHOTS, PATH } = process.env;
const POLICY = "default-src 'self'; img-src 'self' data:; frame-ancestors 'none'";
const WALL = { width: 1920, height: 1080 };
const DESK = { width: 1280, height: 800 };
export const PHONE = { width: 390, height: 844 };
const AXE = readFileSync(createRequire(import.meta.url).resolve("axe-core/axe.min.js"), "utf8");
const MANUAL = ["serve", "--clock", "manual"];

export const at = (time) => `2024-06-12T${time}-04:00`;
export const haltline = (...args) => execFileSync(HALTLINE_BINARY, args, { env: { PATH }, encoding: "utf8", stdio: "pipe" });

/** Runs in the page. A text with more lines than words has had a word broken. */
function haveWholeWords(elements) {
  return elements.every((element) => {
    const range = document.createRange();
    range.selectNodeContents(element);
    return range.getClientRects().length <= element.textContent.split(" ").length;
  });
}

export function launch() {
  const executablePath = PATH.split(path.delimiter).map((folder) => path.join(folder, HALTLINE_BROWSER)).find(existsSync);
  assert.ok(executablePath, `${HALTLINE_BROWSER} is not on PATH`);
  if (HALTLINE_BROWSER !== "chromium") return firefox.launch({ executablePath, channel: "moz-firefox" });
  const args = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
  ];
  // Playwright adds --no-sandbox unless it is told otherwise.
  return chromium.launch({ executablePath, args, chromiumSandbox: process.getuid() !== 0 });
}

/** Runs `haltline ARGS` until the test ends. `serve` gets a database that outlives a restart, unless ARGS name one. */
export async function startServer(t, args, key) {
  assert.ok(HALTLINE_BINARY, "run these through scripts/test-browser BINARY");
  const folder = mkdtempSync(path.join(tmpdir(), "haltline-browser-"));
  const extra = [
    ...(args[0] === "serve" && !args.includes("--database") ? ["--database", `sqlite://${folder}/test.db`] : []),
    ...(key ? ["--first-key", key] : []),
  ];
  const scheme = args.includes("--tls-cert") ? "https" : "http";
  let child;
  const server = {
    url: `${scheme}://127.0.0.1:0`,
    database: extra[1],
    async start() {
      const ports = ["--http", new URL(server.url).host, "--grpc", "127.0.0.1:0"];
      child = spawn(HALTLINE_BINARY, [...args, ...extra, ...ports], { env: { PATH, TMPDIR: folder } });
      server.url = await new Promise((resolve, reject) => {
        let output = "";
        const read = (chunk) => {
          output += chunk;
          const found = /(?:http:\/\/|"http":")(127\.0\.0\.1:\d+)\D/.exec(output);
          server.grpc = /"grpc":"([^"]+)"/.exec(output)?.[1];
          if (found) resolve(`${scheme}://${found[1]}`);
        };
        child.stdout.on("data", read);
        child.stderr.on("data", read);
        child.on("error", reject).on("exit", () => reject(new Error(`The server stopped: ${output}`)));
        setTimeout(() => reject(new Error(`The server gave no address: ${output}`)), 30000).unref();
      });
    },
    signal: (name) => child.kill(name),
    async kill() {
      if (child.kill("SIGKILL")) await once(child, "exit");
    },
    async send(method, route, body) {
      const headers = { "content-type": "application/json", ...(key && { authorization: `Bearer ${key}` }) };
      const response = await fetch(`${server.url}/v1/${route}`, { method, headers, body: JSON.stringify(body) });
      const answer = await response.json();
      assert.ok(response.ok, `${method} ${route}: ${answer.detail}`);
      return answer;
    },
  };
  t.after(async () => {
    await server.kill();
    rmSync(folder, { recursive: true });
  });
  await server.start();
  return server;
}

/** A drill at 10:00 on 12 June 2024, with levels of 4650, 4350 and 4000. */
export async function startTradingDay(t, flags = [], key = undefined) {
  const server = await startServer(t, [...MANUAL, ...flags], key);
  await server.send("PUT", "clock", { now: at("09:00:00") });
  await server.send("PUT", "levels/2024-06-12", { prior_close: "5000.00" });
  await server.send("POST", "index", { value: "4900.00", at: at("10:00:00") });
  return server;
}

/** Holds back each request to `route` until the function that this returns is called. */
export async function holdBack(page, route) {
  let release;
  const released = new Promise((resolve) => (release = resolve));
  await page.route(route, (request) => released.then(() => request.continue()));
  return release;
}

/** Opens the dashboard. `verify` fails on any script error, policy violation or request to another origin. */
export async function openPage(t, browser, server, key = undefined) {
  // Far from New York, so that a time in the browser's own zone would show.
  const context = await browser.newContext({ viewport: WALL, timezoneId: "Asia/Tokyo", ignoreHTTPSErrors: server.url.startsWith("https") });
  t.after(() => context.close());
  const page = await context.newPage();
  page.setDefaultTimeout(15000);
  const faults = [];
  page.on("pageerror", (error) => faults.push(error.message));
  page.on("console", (message) => /Content.Security.Policy/.test(message.text()) && faults.push(message.text()));
  page.on("request", (request) => new URL(request.url()).origin !== server.url && faults.push(request.url()));
  if (HALTLINE_DASHBOARD) {
    await context.route(
      ({ pathname }) => pathname === "/" || (pathname.startsWith("/dashboard/") && !pathname.endsWith("print.html")),
      (route) => {
        const name = path.basename(new URL(route.request().url()).pathname) || "index.html";
        return route.fulfill({ path: path.join(HALTLINE_DASHBOARD, name), headers: { "content-security-policy": POLICY } });
      },
    );
  }
  await page.goto(server.url);
  if (key) {
    await page.fill("#key", key);
    await page.keyboard.press("Enter");
  }

  return {
    page,
    server,
    visit: (name) => page.getByRole("link", { name, exact: true }).click(),
    press: (name, within = "body") => page.locator(within).getByRole("button", { name, exact: true }).first().click(),
    verify: () => assert.deepEqual(faults, []),
    /** Waits until a visible element holds the text. */
    async see(selector, text) {
      try {
        await page.locator(selector, { hasText: text }).first().waitFor();
      } catch {
        assert.fail(`${selector} should show ${text}, but has ${JSON.stringify(await page.locator(selector).allInnerTexts())}`);
      }
    },
    focused: () => page.evaluate(() => document.activeElement.id || (document.activeElement === document.body ? null : document.activeElement.textContent)),
    async lookUp(symbol) {
      await page.fill("#symbol", symbol);
      await page.keyboard.press("Enter");
    },
    /**
     * Checks that the view fits each width and passes axe in both themes, and saves pictures of it if asked to.
     * On a busy machine axe can cause a slow link, which hides the answers, so each check waits for `subject`.
     */
    async fits(name, subject = "body") {
      await page.evaluate(AXE);
      for (const [width, size] of Object.entries({ phone: PHONE, desk: DESK, wall: WALL })) {
        await page.setViewportSize(size);
        await page.locator(subject).first().waitFor();
        assert.ok(await page.evaluate(() => document.documentElement.scrollWidth <= innerWidth), `${name} overflows a ${width}`);
        assert.ok(await page.locator("h1").evaluateAll(haveWholeWords), `${name} breaks its headline on a ${width}`);
        for (const theme of ["dark", "light"]) {
          await page.evaluate((theme) => (document.documentElement.dataset.theme = theme), theme);
          if ((width === "phone") === (theme === "dark") && width !== "desk") {
            const { violations } = await page.evaluate(() => globalThis.axe.run());
            assert.deepEqual(violations.map(({ id, nodes }) => `${name}, ${width}: ${id} at ${nodes[0].target}`), []);
          }
          if (!HALTLINE_SCREENSHOTS) continue;
          await page.locator(subject).first().waitFor();
          const file = path.join(HALTLINE_SCREENSHOTS, `${name}-${width}-${theme}.png`);
          await page.screenshot({ path: file, fullPage: width === "phone" });
        }
      }
    },
  };
}
