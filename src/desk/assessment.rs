//! A look-back's verdict on one execution, with its evidence in words.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::words::{cause, listed};
use crate::engine::{Bands, Blocked, Execution, Grounds, Judgement, Status, Test, Verdict};
use crate::market::{Timestamp, named};

named! {
    /// What decided a verdict.
    pub enum Finding {
        /// A violation: it fell in a halt.
        Halted = "halted",
        /// A violation: it fell in a pause.
        Paused = "paused",
        /// A violation: the halt was over, and the primary had not reopened the security.
        BeforeReopening = "before_reopening",
        /// A violation: its price was outside the bands.
        OutsideBands = "outside_bands",
        /// A violation: it was a restricted short sale at or below the bid.
        ShortSaleAtBid = "short_sale_at_bid",
        /// It lies within the tolerance of a halt's start or end.
        NearEdge = "near_edge",
        /// It may have fallen in a market-wide halt whose start the record does not settle.
        StartUnknown = "start_unknown",
        /// It may have fallen in a halt whose end the record does not settle.
        EndUnknown = "end_unknown",
        /// It is marked as an auction print, and lies in the middle of a halt.
        AuctionInHalt = "auction_in_halt",
        /// Nothing watched that instant, and no imported history spans its day.
        NotWatched = "not_watched",
        /// No session was open.
        MarketClosed = "market_closed",
        /// Its time has not come.
        InFuture = "in_future",
        /// Its symbol names no one security.
        UnknownSymbol = "unknown_symbol",
        /// Its row cannot be read.
        Unreadable = "unreadable",
        /// Clear: it is marked as the primary's auction print.
        AuctionPrint = "auction_print",
        /// Clear: it passed each test that could be made.
        Allowed = "allowed",
    }
}

#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
pub struct Assessment {
    pub verdict: Verdict,
    pub finding: Finding,
    /// The id of the rule that was broken, or that leaves the verdict open.
    pub rule: Option<String>,
    /// The status that Haltline would have given at that instant.
    pub known: Status,
    /// The halt behind the verdict.
    pub halt_id: Option<u64>,
    /// The tests that could not be made.
    pub unchecked: Vec<Test>,
    /// The facts behind the verdict, in sentences.
    pub evidence: String,
}

impl Assessment {
    pub fn new(execution: &Execution, judgement: Judgement<'_>) -> Self {
        let Judgement { grounds, known, unchecked } = judgement;
        let (finding, mut evidence) = describe(execution, &grounds);
        evidence += match (&grounds, known) {
            (Grounds::Halted(_), Status::Trading) => {
                " Haltline learned this later, and would have allowed the trade at the time."
            }
            (Grounds::Allowed(_), Status::Halted | Status::Paused | Status::Reopening) => {
                " Haltline would have said no at the time, for a halt that was later annulled or proved to be over."
            }
            _ => "",
        };
        let (rule, halt_id) = (grounds.rule().map(str::to_owned), grounds.halt_id());
        Self { verdict: grounds.verdict(), finding, rule, known, halt_id, unchecked, evidence }
    }

    pub fn unreadable(cause: &str) -> Self {
        Self {
            verdict: Verdict::CannotTell,
            finding: Finding::Unreadable,
            rule: None,
            known: Status::Unknown,
            halt_id: None,
            unchecked: Vec::new(),
            evidence: format!("The row cannot be judged: {cause}."),
        }
    }
}

fn describe(execution: &Execution, grounds: &Grounds<'_>) -> (Finding, String) {
    let time = |at| time_on_the_day_of(execution.at, at);
    let price = || execution.price.map(|price| price.to_string()).unwrap_or_default();
    let fixed = |finding, text: &str| (finding, text.to_owned());
    match grounds {
        Grounds::Halted(blocked) => {
            let finding = match blocked.status {
                Status::Paused => Finding::Paused,
                Status::Reopening => Finding::BeforeReopening,
                _ => Finding::Halted,
            };
            (finding, halt(blocked, execution.at))
        }
        Grounds::OutsideBands(outside) => {
            (Finding::OutsideBands, format!("The price, {}, was outside {}.", price(), bands(outside)))
        }
        Grounds::ShortSale { since, bid } => {
            let (trigger, price) = (
                if *since == since.date().start() { since.date().to_string() } else { time(*since) },
                price(),
            );
            let text = format!(
                "Short sales were restricted by a trigger of {trigger}, and the price, {price}, was not above the bid, {bid}."
            );
            (Finding::ShortSaleAtBid, text)
        }
        Grounds::NearEdge { blocked, edge } => {
            let side = if execution.at < *edge { "before" } else { "after" };
            let (seconds, halt) =
                (execution.at.distance_to(*edge).as_secs_f64(), halt(blocked, execution.at));
            (
                Finding::NearEdge,
                format!("{halt} The execution is {seconds} s {side} {}, within the tolerance.", time(*edge)),
            )
        }
        Grounds::StartUnknown { blocked: Blocked { halt, from, .. }, last_value_at } => {
            let text = format!(
                "It was halted ({}) from {}. No index value was received between {} and then, so the halt may have begun earlier.",
                cause(halt),
                time(*from),
                time(*last_value_at)
            );
            (Finding::StartUnknown, text)
        }
        Grounds::EndUnknown(Blocked { halt, status: Status::Reopening, from, .. }) => {
            let text = format!(
                "The halt ({}) ended at {}, and the record does not show when the primary reopened.",
                cause(halt),
                time(*from)
            );
            (Finding::EndUnknown, text)
        }
        Grounds::EndUnknown(Blocked { halt, from, .. }) => {
            let text = format!(
                "It was halted ({}) from {}, and the record does not settle when that ended.",
                cause(halt),
                time(*from)
            );
            (Finding::EndUnknown, text)
        }
        Grounds::AuctionInHalt(blocked) => (
            Finding::AuctionInHalt,
            format!("It is marked as an auction print. {}", halt(blocked, execution.at)),
        ),
        Grounds::NotWatched => {
            fixed(Finding::NotWatched, "Nothing watched this instant, and no imported history spans its day.")
        }
        Grounds::Closed => {
            let at = execution.at.eastern();
            (Finding::MarketClosed, format!("No session was open at {at}. The time may be in another zone."))
        }
        Grounds::InFuture => (
            Finding::InFuture,
            format!("{} has not come. The time may be in another zone.", execution.at.eastern()),
        ),
        Grounds::UnknownSymbol(refusal) => {
            (Finding::UnknownSymbol, format!("{}.", refusal.message.trim_start_matches("symbol: ")))
        }
        Grounds::AuctionPrint => {
            fixed(Finding::AuctionPrint, "It is marked as the primary's auction print, which is exempt.")
        }
        Grounds::Allowed(None) => fixed(Finding::Allowed, "No halt on record was in force then."),
        Grounds::Allowed(Some(within)) => (
            Finding::Allowed,
            format!("No halt on record was in force then, and the price was within {}.", bands(within)),
        ),
    }
}

fn halt(Blocked { halt, status, from, until }: &Blocked<'_>, executed_at: Timestamp) -> String {
    let time = |at| time_on_the_day_of(executed_at, at);
    let subject = halt.symbol.map_or("The market".to_owned(), |symbol| symbol.to_string());
    let until = until.map_or("with no end on record".to_owned(), |until| format!("until {}", time(until)));
    // A name in brackets, such as that of a caller with no key, is Haltline's own.
    let sources = listed(halt.sources.iter().filter(|source| !source.as_str().starts_with('(')));
    let by = if sources.is_empty() { String::new() } else { format!(", according to {sources}") };
    let (cause, from) = (cause(halt), time(*from));
    match status {
        Status::Reopening => format!(
            "{subject}'s halt ({cause}) ended at {from}, and trading waited for the primary, {until}."
        ),
        Status::Paused => format!("{subject} was paused ({cause}) from {from}, {until}{by}."),
        _ => format!("{subject} was halted ({cause}) from {from}, {until}{by}."),
    }
}

fn bands(bands: &Bands) -> String {
    format!("the {} bands of {} to {}", bands.source, bands.lower, bands.upper)
}

/// New York's time with any fraction, and with the date unless it is that of `day`.
fn time_on_the_day_of(day: Timestamp, at: Timestamp) -> String {
    if at.date() == day.date() { format!("{} ET", at.wall_time()) } else { at.eastern() }
}
