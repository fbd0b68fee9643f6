//! A security's day as spans of one status (B3).

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};

use super::{DayReplay, Record, View};
use crate::engine::{Block, Cause, CoverageTopic, Refusal, State, Status};
use crate::market::{Symbol, Timestamp, Venue};

/// A time for which a security had one status, for one reason.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
pub(crate) struct Span {
    pub from: Timestamp,
    /// Its end, which is not part of it. Today's last span ends now.
    pub until: Timestamp,
    pub status: Status,
    /// The reason of the most severe block. Null while the security may trade.
    #[cfg_attr(feature = "server", schema(value_type = Option<String>, example = "mwcb_l1"))]
    pub reason: Option<Cause>,
    /// The id of the rule behind that block.
    pub rule: Option<String>,
    /// The halt behind that block.
    pub halt_id: Option<u64>,
}

/// One security's day.
pub(crate) struct Spans {
    pub symbol: Symbol,
    pub spans: Vec<Span>,
    /// The kinds of halt that nothing watched during some span of trading.
    pub unchecked: Vec<CoverageTopic>,
}

impl Record {
    /// The day of `raw_symbol` up to `now`. `replay` starts at the day's midnight.
    pub fn timeline(
        &self,
        replay: &DayReplay,
        (raw_symbol, venue): (Symbol, Option<Venue>),
        view: View,
        now: Timestamp,
    ) -> Result<Spans, Refusal> {
        let (symbol, frame) = (self.find(replay, raw_symbol)?, self.rules.today.frame);
        let (mut cursor, mut spans) = (replay.cursor(), Vec::<Span>::new());
        let (mut from, end) = (frame.starts_at, frame.ends_at.min(now));
        let mut unchecked = BTreeSet::new();
        while from < end {
            let known = cursor.state_at(from);
            let blocks = match view {
                View::Known if self.outage_at(from).is_some() => {
                    known.clone().in_an_outage().blocks(venue, symbol, from)
                }
                View::Known => known.blocks(venue, symbol, from),
                View::Actual => self.actual_state(known, replay, from).blocks(venue, symbol, from),
            };
            if blocks.is_empty() {
                unchecked.extend(match view {
                    View::Known => known.unchecked_topics(symbol, from),
                    View::Actual => self.watch(known, from).unchecked_topics(symbol, from),
                });
            }
            let change = self.next_change(known, symbol, &blocks, from);
            let until = cursor.next_event_at().into_iter().fold(change.min(end), Ord::min);
            let span = Span::new(from, until, blocks.into_iter().next());
            match spans.last_mut() {
                Some(last) if last.continues_as(&span) => last.until = until,
                _ => spans.push(span),
            }
            from = until;
        }
        unchecked.retain(|topic| matches!(topic, CoverageTopic::MarketHalts | CoverageTopic::SecurityHalts));
        Ok(Spans { symbol, spans, unchecked: Vec::from_iter(unchecked) })
    }

    /// The first instant after `at` at which either view may change with no event.
    fn next_change(&self, known: &State, symbol: Symbol, blocks: &[Block], at: Timestamp) -> Timestamp {
        let known_starts = known.market.halts.iter().chain(known.halts_of(Some(symbol)));
        let actual_edges = self.blocked(symbol).flat_map(|blocked| [Some(blocked.from), blocked.until]);
        let of_the_clock = [
            Some(self.rules.next_edge(at)),
            known.next_warning_change(at),
            known.limit_deadline(symbol),
            known.awaits_own_sign(symbol, &known.today, at),
            self.next_watch_change(known, at),
        ];
        let edges = blocks.iter().map(|block| block.until).chain(actual_edges).chain(of_the_clock).flatten();
        let edges = edges.chain(known_starts.map(|halt| halt.started_at));
        edges.filter(|edge| *edge > at).fold(known.next_edge(at), Ord::min)
    }
}

impl Span {
    fn new(from: Timestamp, until: Timestamp, block: Option<Block>) -> Self {
        let Some(Block { status, reason, rule, halt_id, .. }) = block else {
            return Self { from, until, status: Status::Trading, reason: None, rule: None, halt_id: None };
        };
        Self { from, until, status, reason: Some(reason), rule: Some(rule), halt_id }
    }

    fn continues_as(&self, next: &Self) -> bool {
        (self.status, self.reason, self.halt_id) == (next.status, next.reason, next.halt_id)
    }
}
