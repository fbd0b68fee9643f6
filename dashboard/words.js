// Labels for the API's codes. The API may add codes, so an unknown code shows as itself.

/** @param {string} code */
export const plain = (code) => code.charAt(0).toUpperCase() + code.slice(1).replaceAll("_", " ");

/** @param {Record<string, string>} words @returns {(code: string) => string} */
const lookUp = (words) => (code) => words[code] ?? plain(code);

/** @type {Record<string, string>} */
export const REASONS = {
  mwcb_l1: "Level 1 circuit breaker",
  mwcb_l2: "Level 2 circuit breaker",
  mwcb_l3: "Level 3 circuit breaker",
  mwcb_carryover: "Circuit breaker carry-over",
  mwcb_resume: "Circuit breaker resumption",
  luld_pause: "Limit up-limit down pause",
  price_pause: "Price move pause",
  news_pending: "News pending",
  news_released: "News released",
  news_not_coming: "News not coming",
  info_requested: "Information requested",
  extraordinary_activity: "Extraordinary activity",
  etf: "ETF halt",
  non_compliance: "Non-compliance",
  filings: "Filings not current",
  sec_suspension: "SEC suspension",
  regulatory: "Regulatory",
  operational: "Operational",
  new_issue: "New issue",
  issue_available: "Issue available",
  corporate_action: "Corporate action",
  merger: "Merger",
  no_quote: "No quote",
  imbalance: "Order imbalance",
  sub_penny: "Sub-penny price",
  deleted: "Security deleted",
  unknown: "Reason not given",
};
export const reason = lookUp(REASONS);

/** Why a past status is unknown. */
export const doubt = lookUp({
  outage: "No node could answer",
  not_watched: "Nothing watched the market then",
  not_covered: "No source would have reported a halt",
  levels_missing: "The day's levels were missing",
  index_suspect: "An index value was held",
  breach_unconfirmed: "A breach was not confirmed",
});

export const session = lookUp({
  pre_market: "Pre-market",
  regular: "Regular session",
  post_market: "Post-market",
  overnight: "Night session",
  closed: "No session is open",
});

export const holdCause = lookUp({
  implausible: "it is far from both the last value and the prior close.",
  late: "it came too late to act on by itself.",
  unconfirmed: "it reaches Level 3, and nothing has confirmed it.",
  spike: "it would halt the market, and is over 2% below the last value. The next value decides.",
});

export const party = lookUp({
  primary: "The primary listing market",
  exchange: "This exchange",
  regulator: "A regulator",
  rule: "Haltline, by the rule",
});

export const sourceState = lookUp({
  connecting: "Connecting",
  live: "Live",
  gap: "Has a gap",
  standby: "On another node",
});

export const levelState = lookUp({
  breached: "Reached after the cut-off",
  expired: "Past the cut-off",
});

export const basis = lookUp({
  primary_reopened: "Its primary market has reopened it.",
  fallback_elapsed: "Its primary market stayed silent, and the wait has run out.",
  assumed_open: "It is assumed open after the halt.",
  resumed: "Its halt has been lifted.",
});

export const noBands = lookUp({
  outside_hours: "No price bands at this hour.",
  not_covered: "Price bands do not cover it.",
  tier_unknown: "No price bands: its tier is not loaded.",
  close_unknown: "No price bands: its prior close is not loaded.",
  no_reference: "No price bands: there is no reference price yet.",
  source_lost: "No price bands: their source is silent, or has had a gap since it published them.",
});

export const collarsSource = lookUp({
  published: "The collars are published by its primary market.",
  computed: "The collars are computed from the rules, and its primary market's may differ.",
});

/** The API's `not_followed` is left to `unchecked`, which says the same. @type {Record<string, string>} */
export const SHORT_SALE_DOUBTS = {
  traded_without_close: "It has traded with no prior close.",
  sources_failing: "Every source of its short sale notices is failing.",
};

export const topic = lookUp({
  market_halts: "Market-wide halts",
  security_halts: "Halts of single securities",
  bands: "Price bands",
  short_sales: "Short sale restrictions",
});

export const listings = lookUp({
  nasdaq: "Nasdaq's listings",
  others: "All but Nasdaq's listings",
  symbols: "Chosen securities",
});

export const enforcement = lookUp({
  required: "A security may not trade while its own halts or the market's are not covered. What is unchecked blocks nothing.",
  advisory: "This service is set to let securities trade with no cover, and only warns.",
  off: "A drill with no sources file needs no cover.",
});

/** @type {Record<string, string>} */
export const RULES = {
  M7: "A fall to Level 1 or 2 before the cut-off halts all securities for 15 minutes",
  M10: "A fall to Level 3 halts all securities for the rest of the day",
  M13: "When the primary market halts all securities, they stay halted until it resumes them",
  M14: "After the halt, a security trades once its primary market reopens it. If that stays silent for 15 minutes, others may trade without it",
  M15: "Only the party that declared a halt ends it",
  M20: "A sudden fall that would halt the market is held until the next value confirms it or shows it to be false",
  M22: "A circuit breaker's halt of one security halts only that security. Two within a minute halt the market",
  D1: "From 1988, a fall of 250 points in the Dow halted trading for an hour, and one of 400 for two hours",
  D2: "From 1996, a fall of 250 points in the Dow halted trading for 30 minutes, and one of 400 for an hour",
  D3: "From 1997, a fall of 350 points in the Dow halted trading for 30 minutes, and one of 550 for an hour",
  D4: "Early in 1998, a fall of 350 or 550 points in the Dow halted trading, for a time that depended on the hour",
  D6: "A fall of 10% in the Dow halted trading for an hour, or for 30 minutes from 14:00",
  D7: "A fall of 20% in the Dow halted trading for two hours, for an hour from 13:00, or for the day from 14:00",
  D8: "A fall of 30% in the Dow ended the day",
  H6: "A deleted security may not trade until its symbol is listed again",
  H8: "One venue's own halt applies to that venue alone",
  L14: "15 seconds at a price band pauses a security until its primary market reopens it",
  P3: "A large move within five minutes pauses a security",
  P5: "The primary market has paused it, and others wait for up to 10 minutes",
  N2: "A security that is resumed at night waits for the morning's session",
  V3: "As a what-if, the market halts for 15 minutes when many index members are paused or in a limit state",
  V5: "As a what-if, Level 1 or 2 after the cut-off ends the day",
  V8: "As a what-if, after Level 3 each security waits for its primary market to open it",
  A11: "Without levels, a halt may have been missed",
  A13: "This service is set to block trading while that warning stands",
  A16: "After Level 3, it waits for the opening that its primary market reported",
  U7: "This service is set to block trading while trades and quotes are not coming",
  F1: "This service is set to block trading while a fall awaits its official halt",
  S1: "This service is set to block trading while a source is silent",
  S2: "This service is set to block trading while a source's messages are missing",
  B2: "No answer was given while no node could answer",
  B4: "The primary market's auction prints are exempt",
  B5: "A time that nothing watched is never called clear",
  K1: "A security trades only while some source would report its halt and the market's",
  K6: "After a gap that may hide a market-wide halt, a security waits for a sign that it trades, or for 15 minutes",
  K7: "A fall to a level blocks trading if no stream of official notices could have reported the halt",
  K9: "While its sources of short sale notices all fail, a short sale is checked as if restricted",
  C1: "Securities trade only while a session is open",
};

/** @param {string} id */
export const rule = (id) => `${RULES[id] ?? "This server's own rulebook calls for it"} (rule ${id}).`;
