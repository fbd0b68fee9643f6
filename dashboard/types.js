// Short names for the API's types, which scripts/check-dashboard generates from the OpenAPI spec.
// The browser never loads this file.

/** @import {components, operations} from "../target/dashboard/openapi.js" */
/** @typedef {components["schemas"]} Schemas */

/**
 * The JSON with which an operation answers.
 * @template {keyof operations} Id
 * @typedef {operations[Id]["responses"] extends {200: {content: {"application/json": infer Json}}} ? Json : unknown} Answer
 */

/**
 * @typedef {Answer<"get_calendar_day">} CalendarDay
 * @typedef {Answer<"get_coverage">} Coverage
 * @typedef {Answer<"get_drill">} Playback
 * @typedef {Answer<"get_eligibility">} Eligibility
 * @typedef {Answer<"get_key">} Key
 * @typedef {Answer<"get_levels">} DayLevels
 * @typedef {Answer<"get_market">} Market
 * @typedef {Answer<"get_readiness">} Readiness
 * @typedef {Answer<"get_security">} Security
 * @typedef {Answer<"get_timeline">} Timeline
 * @typedef {Answer<"list_auctions">} Auctions
 * @typedef {Answer<"list_eligibility">} Results
 * @typedef {Answer<"list_halts">} HaltsPage
 * @typedef {Answer<"list_index_values">} IndexPage
 * @typedef {Answer<"list_securities">} SecuritiesPage
 * @typedef {Answer<"list_sources">} Sources
 * @typedef {Answer<"list_webhooks">} Webhooks
 * @typedef {Answer<"preview_action">} Preview
 * @typedef {Answer<"take_action">} Taken
 * @typedef {Answer<"test_webhook">} Tested
 */

/**
 * @typedef {Schemas["Action"]} Action
 * @typedef {Schemas["Block"]} Block
 * @typedef {Schemas["Check"]} Check
 * @typedef {Schemas["Collars"]} Collars
 * @typedef {Schemas["ControlDrill"]} ControlDrill
 * @typedef {Schemas["CoverageProblem"]} CoverageProblem
 * @typedef {Schemas["CoveredTopic"]} CoveredTopic
 * @typedef {Schemas["Eligibility"]} AuctionRow
 * @typedef {Schemas["Halt"]} Halt
 * @typedef {Schemas["IndexValue"]} IndexValue
 * @typedef {Schemas["Problem"]} Problem
 * @typedef {Schemas["Reopening"]} Reopening
 * @typedef {Schemas["ShownWebhook"]} Webhook
 * @typedef {Schemas["Span"]} Span
 * @typedef {Schemas["SymbolResult"]} SymbolResult
 * @typedef {Schemas["Warning"]} Warning
 */

/**
 * What an action of one kind carries.
 * @template {string} Kind
 * @typedef {Extract<Action, Record<Kind, unknown>>[Kind]} ActionOf
 */

/**
 * A level as the page draws it. One imported for a past day has only its number and value.
 * @typedef {Pick<Schemas["LevelNow"], "level" | "value"> & Partial<Schemas["LevelNow"]>} Level
 */

/** @typedef {Pick<IndexValue, "at" | "value">} ChartPoint */

/**
 * The parts of the day's report that the page reads. The spec has no schema for the report, so this is not checked against it.
 * @typedef {{summary: string[], journal: {head: string},
 *   actions?: {at: string, key: string, action: string, note: string | null}[]}} Report
 */

export {};
