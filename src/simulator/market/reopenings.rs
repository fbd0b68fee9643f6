//! Compares each whole answer's `reopening` with the truth, within the allowances of `score`.
//!
//! A reader that calls a security covered must be right, whatever its sources have lost. One that has a whole source
//! of a fact must also give that fact.

use std::time::Duration;

use super::network::Feed;
use super::score::{Expected, LIST_LAG, PROMPT, TIMES_AGREE_WITHIN};
use super::truth::Primary;
use super::truth::auctions::{Cents, Kind, Stage, TrueAuction, TrueCollars};
use super::wire::decimal;
use crate::engine::{BandsSource, Collars, CoverageTopic, Eligibility, Phase, Reopening, Status};
use crate::market::{Decimal, Symbol, Timestamp};
use crate::simulator::world::Inside;

/// Readings that were compared with the truth.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Compared {
    pub halted: u64,
    pub quote_only: u64,
    pub closing_auction: u64,
    pub next_at: u64,
    pub published_collars: u64,
    pub computed_collars: u64,
    pub indicative_prices: u64,
}

impl Compared {
    pub fn add(&mut self, other: Self) {
        self.halted += other.halted;
        self.quote_only += other.quote_only;
        self.closing_auction += other.closing_auction;
        self.next_at += other.next_at;
        self.published_collars += other.published_collars;
        self.computed_collars += other.computed_collars;
        self.indicative_prices += other.indicative_prices;
    }

    pub fn by_name(self) -> [(&'static str, u64); 7] {
        [
            ("halted", self.halted),
            ("quote_only", self.quote_only),
            ("closing_auction", self.closing_auction),
            ("next_at", self.next_at),
            ("published collars", self.published_collars),
            ("computed collars", self.computed_collars),
            ("indicative prices", self.indicative_prices),
        ]
    }
}

/// What one reader may show of one auction.
struct Owed<'a> {
    auction: &'a TrueAuction,
    /// The stages that were true within the allowance.
    stages: Vec<&'a Stage>,
    /// The same for the collars, whose feed may have fallen silent while another stream is whole.
    stages_of_collars: Vec<&'a Stage>,
    /// The streams that have brought this reader the whole auction.
    whole: Vec<Feed>,
    /// Whether the list has shown the present stage, and has been read since.
    is_listed: bool,
    expected: &'a Expected,
    now: Timestamp,
}

impl Inside {
    pub(super) fn judge_reopening(
        &mut self,
        expected: &Expected,
        answer: &Eligibility,
        is_sound: bool,
        reader: impl Fn() -> String,
    ) {
        match self.compare_reopening(expected, answer, is_sound) {
            Ok(compared) => self.market().score.readings.reopenings.add(compared),
            Err(fault) => {
                self.market().score.readings.wrong_reopening += 1;
                if self.violation.is_none() {
                    let (symbol, shown) =
                        (answer.symbol, serde_json::json!((answer.reopening, &answer.blocks)));
                    self.violate(format!(
                        "a wrong reopening for {symbol} from {}: {fault}, in {shown}",
                        reader()
                    ));
                }
            }
        }
    }

    fn compare_reopening(
        &self,
        expected: &Expected,
        answer: &Eligibility,
        is_sound: bool,
    ) -> Result<Compared, String> {
        let now = self.true_time();
        let owes_none = answer.may_trade || expected.all_owe_yes || (is_sound && expected.owes_no_halt);
        if owes_none && answer.reopening.is_some() {
            return Err("the security trades".to_owned());
        }
        let truth = &self.market.as_ref().unwrap().truth;
        let Some(auction) = truth.auction_of(answer.symbol, now) else { return Ok(Compared::default()) };
        // A stream that is whole since this halt began does not cover while an earlier gap is open (K4).
        let has_an_open_gap =
            answer.blocks.iter().any(|block| block.topic == Some(CoverageTopic::SecurityHalts));
        let whole: Vec<Feed> = self
            .whole_streams(answer.symbol, auction.start() - TIMES_AGREE_WITHIN)
            .filter(|_| (is_sound || expected.is_quiet) && !has_an_open_gap)
            .collect();
        let allowed = if whole.is_empty() { expected.allowed } else { PROMPT };
        let is_covered = answer.blocks.iter().all(|block| block.status != Status::Unknown);
        // At a halt's edges, the allowances cover both its absence and what is left of the halt before.
        let is_at_an_edge = now <= auction.start() + allowed || auction.end <= now + TIMES_AGREE_WITHIN;
        if is_at_an_edge || (!is_covered && whole.is_empty()) {
            return Ok(Compared::default());
        }
        let Some(shown) = &answer.reopening else {
            let is_owed = expected.owes_no || !whole.is_empty();
            return if is_owed { Err("the security is halted".to_owned()) } else { Ok(Compared::default()) };
        };
        let within = |allowed: Duration| auction.stages_within(now - allowed, now + TIMES_AGREE_WITHIN);
        let is_listed = expected.is_settled && within(LIST_LAG + PROMPT).count() == 1;
        let stages = within(allowed).collect();
        let stages_of_collars =
            within(if carries_collars(&whole, answer.symbol) { PROMPT } else { expected.allowed }).collect();
        let owed = Owed { auction, stages, stages_of_collars, whole, is_listed, expected, now };
        owed.compare(shown)
            .map_err(|field| format!("{field} differs from {:?}, with {:?} whole", owed.stages, owed.whole))
    }
}

impl Owed<'_> {
    /// An error names the field that is wrong.
    fn compare(&self, shown: &Reopening) -> Result<Compared, &'static str> {
        let source = shown.collars.map(|collars| collars.source);
        let compares_computed = source == Some(BandsSource::Computed) && self.knows_the_bands();
        let is_true_phase = self.stages.iter().any(|stage| stage.phase == shown.phase);
        let checks = [
            ("phase", is_true_phase || (shown.phase == Phase::Halted && self.cannot_know_of_quotes())),
            ("next_at", self.has_next_at(shown.next_at)),
            ("collars", self.has_collars(shown, compares_computed)),
            ("indicative_price", self.has_indication(shown)),
        ];
        if let Some((field, _)) = checks.into_iter().find(|(_, is_right)| !is_right) {
            return Err(field);
        }
        let count = |phase| u64::from(is_true_phase && shown.phase == phase);
        Ok(Compared {
            halted: count(Phase::Halted),
            quote_only: count(Phase::QuoteOnly),
            closing_auction: count(Phase::ClosingAuction),
            next_at: shown.next_at.is_some().into(),
            published_collars: (source == Some(BandsSource::Published)).into(),
            computed_collars: compares_computed.into(),
            indicative_prices: shown.indicative_price.is_some().into(),
        })
    }

    fn primary(&self) -> Primary {
        Primary::of(self.auction.symbol)
    }

    /// CTS has no quotation-only state, so after a news halt on its tape only the list tells of that phase.
    fn cannot_know_of_quotes(&self) -> bool {
        self.auction.kind == Kind::News && self.primary() != Primary::Nasdaq && !self.is_listed
    }

    fn has_next_at(&self, shown: Option<Timestamp>) -> bool {
        let Some(shown) = shown else {
            // A time that the rules give follows from the halt's start, and any other is only in the list.
            let is_known = |stage: &Stage| self.is_listed || (!stage.is_announced && !self.whole.is_empty());
            return self.stages.iter().any(|stage| stage.next_at.is_none() || !is_known(stage));
        };
        // A node that missed a circuit breaker halt's start counts from the first value that it sees (M14).
        let is_counted_late = self.auction.kind == Kind::CircuitBreaker
            && self.expected.breaker_is_unsure
            && self.auction.stages[0].next_at.is_some_and(|end| end < shown);
        let mut times = self.stages.iter().filter_map(|stage| stage.next_at);
        is_counted_late || times.any(|at| at.distance_to(shown) < TIMES_AGREE_WITHIN)
    }

    /// Computed collars are estimates, except a pause's first, which follow from bands that were all received.
    fn knows_the_bands(&self) -> bool {
        let is_first = |stage: &&Stage| stage.collars.is_some_and(|collars| collars.extensions == 0);
        self.auction.kind == Kind::Pause && self.expected.is_settled && self.stages.iter().all(is_first)
    }

    fn has_collars(&self, shown: &Reopening, compares_computed: bool) -> bool {
        let mut true_ones = self.stages_of_collars.iter().map(|stage| stage.collars);
        let is_owed = carries_collars(&self.whole, self.auction.symbol);
        match shown.collars {
            Some(collars) if collars.source == BandsSource::Published || compares_computed => {
                let has_its_count = |true_one: TrueCollars| shown.extensions == Some(true_one.extensions);
                let is_it = |true_one| are_the_same(collars, true_one) && has_its_count(true_one);
                true_ones.flatten().any(is_it) && !(compares_computed && is_owed)
            }
            _ => !is_owed || true_ones.any(|collars| collars.is_none()),
        }
    }

    /// With its source whole the price is the present one. Otherwise it is one that this auction has had.
    fn has_indication(&self, shown: &Reopening) -> bool {
        let is_nasdaqs = self.primary() == Primary::Nasdaq;
        let is_it = |stage: &Stage| {
            let (price, side) = stage.indication.unzip();
            shown.indicative_price.map(Decimal::from) == price.map(decimal)
                && shown.imbalance.map(|imbalance| imbalance.side) == side.filter(|_| is_nasdaqs)
        };
        if self.whole.contains(if is_nasdaqs { &Feed::Itch } else { &Feed::Cts }) {
            return self.stages.iter().copied().any(is_it);
        }
        self.auction.stages_within(self.auction.start(), self.now).any(is_it)
            || shown.indicative_price.is_none()
    }
}

/// ITCH carries the auctions of Nasdaq's listings only, and Alpaca carries no collars.
fn carries_collars(feeds: &[Feed], symbol: Symbol) -> bool {
    feeds.iter().any(|feed| match Primary::of(symbol) {
        Primary::Nasdaq => matches!(feed, Feed::Utdf | Feed::Itch),
        Primary::Nyse | Primary::Arca => *feed == Feed::Cts,
    })
}

fn are_the_same(shown: Collars, true_one: TrueCollars) -> bool {
    let prices: [Cents; 3] = [true_one.reference, true_one.lower, true_one.upper];
    [shown.reference.map(Decimal::from), shown.lower, shown.upper] == prices.map(|price| Some(decimal(price)))
}
