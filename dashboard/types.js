// The parts of the API's answers that the page reads. /openapi.json has them in full.

/**
 * @typedef {{value: string, at: string, source: string}} IndexValue
 * @typedef {{level: number, value: string, distance?: string | null, state?: string, cut_off_at?: string | null}} Level
 * @typedef {{reason: string, rule: string, status: string, since: string | null, until: string | null, halt_id: number | null,
 *   topic?: string, sources?: string[]}} Block
 * @typedef {{title: string, speed: number, paused: boolean, finished: boolean, synthetic: boolean,
 *   securities: string[], can_restart: boolean}} Playback
 * @typedef {{trading_day: boolean, opens_at: string | null, closes_at: string | null, early_close: boolean,
 *   next_trading_day: string}} CalendarDay
 * @typedef {{securities: {symbol: string, name: string | null}[], total: number}} SecuritiesPage
 * @typedef {{halts: Halt[], next_cursor: string | null, total?: number}} HaltsPage
 * @typedef {{name: string, ok: boolean, detail: string, fix: string | null, caveat: boolean}} Check
 * @typedef {{topic: string, listings: string, required: boolean, covered: boolean, by: string[], detail: string}} CoveredTopic
 * @typedef {{source: string | null, stops_trading: boolean, message: string, remedy: string, warnings: string[]}} CoverageProblem
 * @typedef {{enforcement: string, topics: CoveredTopic[], problems: CoverageProblem[]}} Coverage
 * @typedef {{ready: boolean, date: string, checks: Check[]}} Readiness
 * @typedef {{name: string, kind: string, state: string, last_heard_at: string | null, messages: number, gaps: number,
 *   skipped: number, detail: string | null}} SourceHealth
 * @typedef {{id: number, kind: string, host: string, topics: string[], symbols: string[], created_by: string,
 *   failures: number, last_error: string | null, secret?: string}} Webhook
 * @typedef {{effects: string[], cautions: string[], market_wide: boolean, changes_nothing: boolean,
 *   halts_to_annul: number[], token: string}} Preview
 * @typedef {{effects: string[], webhook?: Webhook}} Taken
 * @typedef {{summary: string[], journal: {head: string},
 *   actions?: {at: string, key: string, action: string, note: string | null}[]}} Report
 */

/**
 * @typedef {object} Halt
 * @property {number} id
 * @property {string | null} symbol
 * @property {string} reason
 * @property {string} rule
 * @property {string} declared_by
 * @property {string} started_at
 * @property {string | null} ends_at
 * @property {string | null} fallback_at
 * @property {string | null} [closing_auction_at]
 * @property {string[]} duties
 * @property {(IndexValue & {threshold: string}) | null} trigger
 * @property {{by: number} | null} replaced
 * @property {{at: string, note: string} | null} annulment
 * @property {{code: string, end_inferred: boolean} | null} [imported]
 * @property {string | null} note
 * @property {string[]} [sources]
 * @property {string} [venue]
 * @property {boolean} [unlisted]
 * @property {boolean} what_if
 */

/**
 * @typedef {object} Market
 * @property {string} mode
 * @property {string} as_of
 * @property {number} sequence
 * @property {string[]} warnings
 * @property {{warning: string, source: string}[]} [source_warnings]
 * @property {boolean} what_if
 * @property {string} trading_date
 * @property {string} session
 * @property {string} status
 * @property {string | null} rulebook
 * @property {(IndexValue & {change_percent: string | null}) | null} index
 * @property {number | null} index_age_seconds
 * @property {string | null} prior_close
 * @property {Level[]} levels
 * @property {Halt | null} halt
 * @property {{index: IndexValue, cause: string}[]} held
 * @property {{count: number, weight: string}} paused_members
 * @property {string} [eligible_at]
 * @property {{session: string, starts_at: string}} [next_session]
 */

/**
 * @typedef {object} Eligibility
 * @property {string} symbol
 * @property {string} as_of
 * @property {boolean} may_trade
 * @property {string} status
 * @property {Block[]} [blocks]
 * @property {string | null} eligible_at
 * @property {string | null} basis
 * @property {boolean} short_sale_restricted
 * @property {string | null} [short_sale_unknown]
 * @property {string[]} [unchecked]
 * @property {{lower: string, upper: string, source: string, state: string} | null} bands
 * @property {string | null} no_bands
 * @property {string} [pauses_at]
 */

export {};
