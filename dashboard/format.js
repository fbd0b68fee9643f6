// Prices, lengths of time, and instants in New York's time whatever the browser's zone.

const eastern = new Intl.DateTimeFormat("en-US", {
  timeZone: "America/New_York",
  hourCycle: "h23",
  year: "numeric",
  month: "2-digit",
  day: "2-digit",
  hour: "2-digit",
  minute: "2-digit",
  second: "2-digit",
});

/** @param {string | number} instant */
const partsOf = (instant) => Object.fromEntries(eastern.formatToParts(new Date(instant)).map((p) => [p.type, p.value]));

/** @param {string | number} instant */
export function dateOf(instant) {
  const { year, month, day } = partsOf(instant);
  return `${year}-${month}-${day}`;
}

/** @param {string | number} instant */
export function timeOf(instant) {
  const { hour, minute, second } = partsOf(instant);
  return `${hour}:${minute}:${second}`;
}

/** Leaves out the date if `beside` is on the same day. @param {string} instant @param {string} [beside] */
export function when(instant, beside) {
  const sameDay = beside && dateOf(beside) === dateOf(instant);
  return `${sameDay ? "" : `${dateOf(instant)} `}${timeOf(instant)} ET`;
}

/** The instant at which New York's clocks read `time` on `date`. @param {string} date @param {string} time */
export function instantOf(date, time) {
  const asUtc = Date.parse(`${date}T${time}Z`);
  const offsetAt = (/** @type {number} */ at) => Date.parse(`${dateOf(at)}T${timeOf(at)}Z`) - at;
  return new Date(asUtc - offsetAt(asUtc - offsetAt(asUtc))).toISOString();
}

/**
 * With units, so that a duration is never read as a time of day. Rounded up, so that zero never shows while time is left.
 * @param {number} ms
 */
export function duration(ms) {
  const seconds = Math.max(0, Math.ceil(ms / 1000));
  const two = (/** @type {number} */ n) => String(Math.floor(n) % 60).padStart(2, "0");
  if (seconds < 60) return `${seconds}s`;
  if (seconds < 3600) return `${Math.floor(seconds / 60)}m ${two(seconds)}s`;
  return `${Math.floor(seconds / 3600)}h ${two(seconds / 60)}m`;
}

/** @param {string} from @param {string} to */
export const span = (from, to) => duration(Date.parse(to) - Date.parse(from));

/** Works on the digits, so nothing is rounded. @param {string} decimal */
export const price = (decimal) =>
  decimal.replace(/\d+/, (whole) => whole.replace(/\B(?=(\d{3})+$)/g, ",")).replace("-", "−");

/** @param {number} number */
export const count = (number) => number.toLocaleString("en-US");

/** Such as `1 halt` or `1,200 halts`. @param {number} number @param {string} one @param {string} several */
export const counted = (number, one, several) => `${count(number)} ${number === 1 ? one : several}`;

/** To follow a value. A feed need not name itself. @param {string} source */
export const from = (source) => (source ? ` from ${source}` : "");

const weekday = new Intl.DateTimeFormat("en-US", { timeZone: "America/New_York", weekday: "short" });

/** A time to come, such as `04:00 ET on Thu 2024-06-13`. @param {string} instant @param {string} now */
export function coming(instant, now) {
  const day = dateOf(instant) === dateOf(now) ? "" : ` on ${weekday.format(new Date(instant))} ${dateOf(instant)}`;
  return `${timeOf(instant).replace(/:00$/, "")} ET${day}`;
}

/** Whether `end` is the midnight that ends the day of `now`. @param {string | null | undefined} end @param {string} now */
export const endsTheDay = (end, now) => typeof end === "string" && timeOf(end) === "00:00:00" && dateOf(Date.parse(end) - 1) === dateOf(now);

/** @param {string | null | undefined} end @param {string} now */
export function until(end, now) {
  if (!end) return "until further notice";
  return endsTheDay(end, now) ? "for the rest of the day" : `until ${when(end, now)}`;
}
