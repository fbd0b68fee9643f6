// The page has a label for every code that the server can send.

import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import { test } from "node:test";
import { REASONS, RULES } from "../../dashboard/words.js";

const read = (name) => readFileSync(new URL(`../../${name}`, import.meta.url), "utf8");
const found = (text, pattern) => [...new Set([...text.matchAll(pattern)].map(([, name]) => name))];
const everything = (folder) =>
  readdirSync(new URL(`../../${folder}`, import.meta.url), { recursive: true })
    .filter((name) => /\.(rs|toml)$/.test(name))
    .map((name) => read(`${folder}/${name}`))
    .join("");

test("each rule that can block trading has a label", () => {
  // These refuse an order, which the page does not check.
  const ofOrders = found(everything("src/engine/orders"), /"([A-Z]\d{1,2})"/g);
  const ids = found(["src/engine", "src/market", "rulebooks"].map(everything).join(""), /"([A-Z]\d{1,2})"/g);
  assert.ok(ids.length > 20);
  assert.deepEqual(ids.filter((id) => !RULES[id] && !ofOrders.includes(id)), []);
});

test("each reason has a label, and each warning and alert has an entry in the page and the runbook", () => {
  const names = (file) => found(read(file).split("\n    }")[0], /^ +\w+ = "(\w+)",$/gm);
  assert.deepEqual(names("src/market/reason.rs").sort(), Object.keys(REASONS).sort());
  const [warnings, runbook] = [names("src/engine/warning.rs"), read("docs/runbook.md")];
  assert.ok(warnings.length > 15);
  assert.deepEqual(warnings.filter((code) => !read("dashboard/warnings.js").includes(`  ${code}: [`)), []);
  const alerts = found(read("deploy/alerts.yml"), /alert: (\w+)/g);
  assert.deepEqual([...warnings, ...alerts].filter((name) => !runbook.includes(`| \`${name}\``)), []);
});
