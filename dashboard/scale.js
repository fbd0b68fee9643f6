// Draws a security's bands, collars, reference price and indicative price on one price scale.

import { svg } from "./dom.js";
import { price } from "./format.js";
import { outsideCollars } from "./reopening.js";

/** @import {Eligibility} from "./types.js" */
/**
 * One labelled line. The `value` of a limit that is absent or unknown is infinite, which puts it at the drawing's edge.
 * @typedef {{kind: "band" | "collar" | "reference" | "indicative", value: number, label: string}} Mark
 */

// The lengths are in the drawing's own units, in which text is 14 high.
const [TOP, BOTTOM, HEIGHT] = [30, 190, 200];
/** Prices keep this far from the edges, so that a range with an open end reaches past them all. */
const MARGIN = 20;
const LABEL_HEIGHT = 20;
const LETTER_WIDTH = 9;
const BAR_WIDTH = 28;
const [LINES_END, LABELS_START] = [116, 140];
/** The middle of each bar, and of each point. */
const COLUMNS = { band: 26, collar: 82, reference: 82, indicative: 82 };

/** @param {Mark["kind"]} kind @param {string} name @param {string | null | undefined} value @returns {Mark[]} */
const priced = (kind, name, value) => (value ? [{ kind, value: Number(value), label: `${price(value)} ${name}` }] : []);

/** A lower limit of zero is no limit. @param {"band" | "collar"} kind @param {{lower?: string | null, upper?: string | null}} limits @returns {Mark[]} */
function ends(kind, { lower, upper }) {
  if (!lower && !upper) return [];
  const openTop = { kind, value: Infinity, label: `Upper ${kind} not known` };
  const openBottom = { kind, value: -Infinity, label: lower ? `No lower ${kind}` : `Lower ${kind} not known` };
  return [
    ...(upper ? priced(kind, `Upper ${kind}`, upper) : [openTop]),
    ...(Number(lower) > 0 ? priced(kind, `Lower ${kind}`, lower) : [openBottom]),
  ];
}

/** Highest first. @param {Eligibility} answer */
function marksOf({ bands, reopening }) {
  const indicative = reopening && outsideCollars(reopening) ? "Indicative, outside" : "Indicative";
  const marks = [
    ...ends("band", bands ?? {}),
    ...ends("collar", reopening?.collars ?? {}),
    ...priced("reference", "Reference", reopening ? reopening.collars?.reference : bands?.reference),
    ...priced("indicative", indicative, reopening?.indicative_price),
  ];
  return marks.sort((a, b) => (a.value === b.value ? 0 : b.value - a.value));
}

/** Moves labels down until none overlap, and then up until all fit. @param {number[]} wanted Their places, from the top. */
function spread(wanted) {
  let previous = -Infinity;
  return wanted.map((place, index) => {
    const lowest = BOTTOM - (wanted.length - 1 - index) * LABEL_HEIGHT;
    previous = Math.min(lowest, Math.max(place, previous + LABEL_HEIGHT));
    return previous;
  });
}

/** An end with no price is pointed. @param {"band" | "collar"} kind @param {string} heading @param {Mark[]} marks @param {(value: number) => number} y */
function bar(kind, heading, marks, y) {
  const [high, low] = marks.filter((mark) => mark.kind === kind);
  if (!high) return [];
  const [middle, left, right] = [COLUMNS[kind], COLUMNS[kind] - BAR_WIDTH / 2, COLUMNS[kind] + BAR_WIDTH / 2];
  const top = y(high.value) + (Number.isFinite(high.value) ? 0 : MARGIN / 2);
  const bottom = y(low.value) - (Number.isFinite(low.value) ? 0 : MARGIN / 2);
  const corners = [[left, top], [middle, y(high.value)], [right, top], [right, bottom], [middle, y(low.value)], [left, bottom]];
  return [
    svg("text", { class: "heading", x: middle, y: 16, "text-anchor": "middle" }, heading),
    svg("polygon", { class: `${kind}s`, points: corners.join(" ") }),
  ];
}

/** The reference is a ring and the indicative price a diamond, so colour is never the only sign. @param {Mark} mark @param {number} y */
function point({ kind }, y) {
  const x = COLUMNS[kind];
  if (kind === "reference") return svg("circle", { cx: x, cy: y, r: 5 });
  return kind === "indicative" && svg("polygon", { points: [[x - 7, y], [x, y - 7], [x + 7, y], [x, y + 7]].join(" ") });
}

/** Null if the answer has no price to draw. @param {Eligibility} answer */
export function scale(answer) {
  const marks = marksOf(answer);
  const prices = marks.map(({ value }) => value).filter(Number.isFinite);
  if (prices.length === 0) return null;
  const [low, high] = [Math.min(...prices), Math.max(...prices)];
  const y = (/** @type {number} */ value) => {
    if (!Number.isFinite(value)) return value > 0 ? TOP : BOTTOM;
    const share = high > low ? (high - value) / (high - low) : 0.5;
    return Math.round(TOP + MARGIN + share * (BOTTOM - TOP - 2 * MARGIN));
  };
  const places = spread(marks.map(({ value }) => y(value)));
  const lines = marks.map((mark, index) => {
    const path = [[COLUMNS[mark.kind], y(mark.value)], [LINES_END, y(mark.value)], [LABELS_START - 4, places[index]]];
    const label = svg("text", { x: LABELS_START, y: places[index] + 5 }, mark.label);
    return svg("g", { class: mark.kind }, svg("polyline", { points: path.join(" ") }), point(mark, y(mark.value)), label);
  });
  const width = Math.max(380, LABELS_START + LETTER_WIDTH * Math.max(...marks.map(({ label }) => label.length)));
  const text = `A price scale, highest first: ${marks.map(({ label }) => label).join("; ")}.`;
  const frame = { class: "scale", viewBox: `0 0 ${width} ${HEIGHT}`, role: "img", "aria-label": text };
  return svg("svg", frame, ...bar("band", "Bands", marks, y), ...bar("collar", "Collars", marks, y), ...lines);
}
