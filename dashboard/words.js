// The API's codes in a desk's words. Its lists may grow, so an unknown code shows as itself.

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

export const session = lookUp({
  pre_market: "Pre-market",
  regular: "Regular session",
  post_market: "Post-market",
  overnight: "Night session",
  closed: "No session is open",
});

export const warning = lookUp({
  levels_missing: "No levels are set for today, so a fall cannot be judged.",
  levels_provisional: "The levels rest on a provisional close. Load the official one.",
  levels_differ: "The published levels differ from the computed ones. The published ones apply.",
  index_stale: "The index feed is stale. A level may have been reached unseen.",
  index_suspect: "An index value is held until an operator releases or discards it.",
  members_paused: "Many index members are paused, so the index may lag.",
  halt_feed_silent: "The halt feed is silent. Halts of single securities may be missing.",
  clock_unset: "The drill's clock has not been set.",
  sources_disagree: "One source says that a halt is over, and another does not. The later end stands.",
  closes_missing: "A security has traded with no prior close. Its short sales are checked as restricted.",
  tape_stale: "Trades, quotes and bands have stopped coming. A pause may be missed.",
  close_suspect: "An official close is over 1% from our last value. Correct it, or confirm it.",
  settings_differ: "Another node has put other settings in force than this one was started with.",
  halt_unlisted: "A halt has left its lists with no resumption. It stays in force until it is resumed.",
  breach_unconfirmed: "The index has reached a level, and no official notice has declared the halt.",
  source_silent: "No node hears a source. A halt may be missing.",
  source_failed: "A source refuses us, or what it sends cannot be used.",
  source_gap: "Some of a source's messages were missed, and no list of halts has made up for them.",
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
});

/** @type {Record<string, string>} */
const RULES = {
  M7: "Level 1 or 2, reached by the cut-off, halts all securities for a fixed time",
  M10: "Level 3 halts all securities for the rest of the day",
  M13: "when the primary halts all securities, they stay halted until it resumes them",
  M14: "after the halt, each security waits for its primary's notice or the fallback",
  M15: "only the party that declared a halt ends it",
  H6: "a deleted security may not trade until its symbol is listed again",
  H8: "one venue's own halt stops that venue alone",
  L14: "15 seconds at a price band pauses a security until its primary reopens it",
  P3: "a large move within five minutes pauses a security",
  P5: "the primary has paused it, and others wait up to 10 minutes",
  A13: "this service is set to stop trading while that warning is raised",
  U7: "this service is set to stop trading while trades and quotes are not coming",
  A16: "after Level 3, it waits for the opening that its primary reported",
  A11: "without levels, a halt may have been missed",
  C1: "securities trade only while a session is open",
};

/** @param {string} id */
export const rule = (id) => (RULES[id] ? `Rule ${id}: ${RULES[id]}.` : `Rule ${id}.`);
