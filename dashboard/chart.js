// Draws one day's index against its levels.

import { svg } from "./dom.js";
import { price, timeOf } from "./format.js";

/** @import {ChartPoint, Halt, Level} from "./types.js" */
/**
 * @typedef {{opens: number, closes: number, now: number, priorClose?: string | null, levels: Level[],
 *   values: ChartPoint[], voided: ChartPoint[], halts: Halt[]}} Plot
 */

const HOUR = 3600000;

/** Drawn in the box's own pixels, so that text keeps its size. @param {Plot} plot @param {HTMLElement} box */
export function chart({ opens, closes, now, priorClose, levels, values, voided, halts }, box) {
  const { clientWidth: width, clientHeight: height } = box;
  const rem = parseFloat(getComputedStyle(box).fontSize);
  const narrow = width < 36 * rem;
  const [top, bottom, right] = [1.3 * rem, height - 1.5 * rem, width - (narrow ? 4.4 : 8.6) * rem];
  const prices = [...values, ...levels].map(({ value }) => Number(value)).concat(priorClose ? Number(priorClose) : []);
  const [low, high] = [Math.min(...prices), Math.max(...prices)];
  const margin = (high - low) * 0.06 || 1;
  const x = (/** @type {number} */ at) => right * Math.min(1, Math.max(0, (at - opens) / (closes - opens)));
  const y = (/** @type {string} */ value) =>
    top + ((bottom - top) * (high + margin - Number(value))) / (high - low + 2 * margin);

  const label = `The index against ${levels.length} levels. The figures follow.`;
  const root = svg("svg", { viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": label });
  /** @param {string} kind @param {number} at */
  const upright = (kind, at) => svg("line", { class: kind, x1: x(at), x2: x(at), y1: top, y2: bottom });
  /** @param {string} kind @param {string} name @param {string} value */
  const across = (kind, name, value) => [
    svg("line", { class: kind, x1: 0, x2: right, y1: y(value), y2: y(value) }),
    svg("text", { class: `${kind}-name`, x: right + 6, y: y(value) + 4 }, narrow ? name : `${name} ${price(value)}`),
  ];

  for (let at = Math.ceil(opens / HOUR) * HOUR; at <= closes; at += narrow ? 2 * HOUR : HOUR) {
    const position = { x: Math.max(x(at), 1.3 * rem), y: height - 4, "text-anchor": "middle" };
    root.append(upright("grid", at), svg("text", position, timeOf(at).slice(0, 5)));
  }
  for (const halt of halts.filter(({ annulment }) => !annulment)) {
    const [from, to] = [x(Date.parse(halt.started_at)), x(halt.ends_at ? Date.parse(halt.ends_at) : now)];
    if (to > 0) root.append(svg("rect", { class: "halt", x: from, y: top, width: Math.max(2, to - from), height: bottom - top }));
  }
  // Level 3 usually halts through the close, which needs no mark.
  const cutOffs = [...new Set(levels.flatMap(({ cut_off_at }) => (cut_off_at ? Date.parse(cut_off_at) : [])))];
  cutOffs.filter((at) => at < closes).sort((a, b) => a - b).forEach((at, row) => {
    const position = { x: x(at), y: top - 5 + row * rem, "text-anchor": "middle" };
    root.append(upright("cut-off", at), svg("text", position, `Cut-off ${timeOf(at).slice(0, 5)}`));
  });
  if (priorClose) root.append(...across("prior", "Prior", priorClose));
  for (const { level, value } of levels) root.append(...across("level", `Level ${level}`, value));

  const points = values.map(({ at, value }) => [x(Date.parse(at)).toFixed(1), y(value).toFixed(1)]);
  root.append(svg("polyline", { class: "path", points: points.join(" ") }));
  const last = points.at(-1);
  if (last) root.append(svg("circle", { class: "last", cx: last[0], cy: last[1], r: 0.28 * rem }));
  // A value behind an annulled halt would flatten the chart, so the scale leaves that value out.
  voided.forEach(({ at, value }, index) => {
    const onTheRight = x(Date.parse(at)) > right / 2;
    const spot = { class: "void", x: x(Date.parse(at)), y: bottom - 1.4 * rem, "text-anchor": onTheRight ? "end" : "start" };
    const text = index > 0 ? "×" : onTheRight ? `${price(value)}, voided ×` : `× ${price(value)}, voided`;
    root.append(svg("text", spot, text));
  });
  return root;
}
