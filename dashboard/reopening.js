// A security's reopening, as a trader reads it. The sentence has the words of src/desk/reopening.rs.

import { when } from "./format.js";
import { plain } from "./words.js";

/** @import {Collars, Reopening} from "./types.js" */

/** @type {Record<string, string>} */
const STATUSES = { paused: "Paused", reopening: "Not reopened yet" };

/** @param {string} at @param {string} now */
function due(at, now) {
  const seconds = Math.floor((Date.parse(at) - Date.parse(now)) / 1000);
  if (seconds <= 0) return "now";
  if (seconds >= 3600) return `at ${when(at, now)}`;
  return `in ${Math.floor(seconds / 60)}:${String(seconds % 60).padStart(2, "0")}`;
}

/** @param {Reopening} reopening @param {string} now */
function auction({ phase, next_at }, now) {
  const time = next_at && due(next_at, now);
  switch (phase) {
    case "closing_auction":
      return time ? `it goes to the closing auction, due ${time}` : "it waits for the closing auction";
    case "quote_only":
      return time ? `the auction is due ${time}` : "the auction may come at any moment";
    case "halted":
      return time ? `the auction is due ${time}` : "no auction is scheduled";
    default:
      return plain(phase).toLowerCase();
  }
}

/** Null if no collar limits the auction's price. A lower collar of zero is no limit. @param {Collars} collars */
function range({ lower, upper }) {
  const hasLower = Number(lower) > 0;
  if (hasLower && upper) return `between ${lower} and ${upper}`;
  if (hasLower) return `at ${lower} or above`;
  return upper ? `at ${upper} or below` : null;
}

/** The range, if an auction is in sight. @param {Reopening} reopening */
const comingRange = ({ phase, next_at, collars }) => (collars && (phase !== "halted" || next_at) ? range(collars) : null);

/** @param {Reopening} reopening */
function leftOver({ imbalance }) {
  if (!imbalance || imbalance.side === "none") return null;
  return `a ${imbalance.side} imbalance${typeof imbalance.shares === "number" ? ` of ${imbalance.shares} shares` : ""}`;
}

/**
 * Such as `Limit down at 95.00. Paused; the auction is due in 3:12, between 90.25 and 105.00; indicated at 91.40`.
 * @param {string} status @param {Reopening} reopening @param {string} now The server's time.
 */
export function sentence(status, reopening, now) {
  const { limit, collars, extensions, indicative_price } = reopening;
  const band = collars?.reference ? ` at ${collars.reference}` : "";
  const clauses = [
    STATUSES[status] ?? "Halted",
    [auction(reopening, now), comingRange(reopening)].filter(Boolean).join(", "),
    extensions && (extensions === 1 ? "extended once" : `extended ${extensions} times`),
    indicative_price && `indicated at ${indicative_price}`,
    leftOver(reopening),
  ];
  return (limit ? `Limit ${limit}${band}. ` : "") + clauses.filter(Boolean).join("; ");
}

/** Whether the collars are `published` or `computed`, or null if the sentence names none. @param {Reopening} reopening */
export const collarsSource = (reopening) => (comingRange(reopening) ? (reopening.collars?.source ?? null) : null);

/** Where the indicative price lies, if it is outside the collars. @param {Reopening} reopening */
export function outsideCollars({ collars, indicative_price }) {
  if (!indicative_price) return null;
  if (collars?.lower && Number(indicative_price) < Number(collars.lower)) return "below the lower collar";
  if (collars?.upper && Number(indicative_price) > Number(collars.upper)) return "above the upper collar";
  return null;
}
