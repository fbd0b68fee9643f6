//! From a source's news to the engine's inputs, each under the source's own name.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;
use std::time::{Duration, Instant};

use super::lanes::{Lane, Lanes};
use super::line::Harvest;
use super::news::{News, Says};
use super::reporter::{Finding, Reporter};
use super::{hours, levels, venues};
use crate::engine::{
    BandState, BandsSource, DeclareHalt, IndexUpdate, Input, LevelsUpdate, LimitStateNotice, ListingUpdate,
    Mode, PublishBands, Resumption, ShortSaleNotice, State, TickKind, Trade, WithdrawBands,
};
use crate::formats::itch::is_rounded_leverage;
use crate::market::{Calendar, Decimal, Level, Listing, Price, Reason, Symbol, Timestamp, Venue};

/// A stamp up to this far ahead is a clock's error, and is taken as now. One further ahead is not believed.
const AHEAD_MAX: Duration = Duration::from_mins(1);
/// Every line tells of one breach within this.
const SAME_BREACH_WITHIN: Duration = Duration::from_secs(10);
/// Older bands would override newer ones that we computed.
const BANDS_AGE_MAX: Duration = Duration::from_mins(1);
/// How long our own last word on a security is trusted over the view, which may not have it yet.
const IN_FLIGHT_FOR: Duration = Duration::from_secs(5);
/// More than any directory has. Past it, what is remembered is forgotten, which only costs repeats.
const REMEMBERED_MAX: usize = 100_000;

pub struct Courier {
    pub reporter: Reporter,
    pub lanes: Lanes,
    takes_trades: bool,
    /// What was sent and may not be in the view yet.
    bands: HashMap<Symbol, (Decimal, Price)>,
    /// Whether the last word on each security was a halt, and when it was sent.
    halted: HashMap<Symbol, (bool, Instant)>,
    limited: HashSet<Symbol>,
    venue_halts: HashSet<(Symbol, Venue)>,
    /// The last resumption that was not sent, since it had no halt to end. It may have overtaken one (H2).
    unsent_resumptions: HashMap<(Symbol, Option<Venue>), Stamps>,
    breach: Option<(Level, Timestamp)>,
    levels_at: Option<Timestamp>,
}

impl Courier {
    pub fn new(reporter: Reporter, takes_trades: bool) -> Self {
        Self {
            lanes: Lanes::start(&reporter.service, &reporter.monitor),
            reporter,
            takes_trades,
            bands: HashMap::new(),
            halted: HashMap::new(),
            limited: HashSet::new(),
            venue_halts: HashSet::new(),
            unsent_resumptions: HashMap::new(),
            breach: None,
            levels_at: None,
        }
    }

    /// It follows the halts that were heard before it, so it never vouches for one that is not stored.
    pub fn report(&mut self, mut finding: Finding) {
        // A node that went on from here would never be sent what still waits in the other lane.
        if let Finding::Heard { position, .. } = &mut finding
            && !self.lanes.has_stored_all_reference()
        {
            let state = self.reporter.service.view.state();
            *position = state.hearing(&self.reporter.name).and_then(|known| known.position.clone());
        }
        // Other nodes would take a report from within the backlog as word that all is stored.
        let is_behind = self.lanes.hold_an_outages_messages();
        if let Some(report) = self.reporter.report(finding).filter(|_| !is_behind) {
            self.lanes.send(Lane::Urgent, report, None);
        }
    }

    /// Queues the harvest's news, and notes in it what could not be queued.
    pub fn take(&mut self, harvest: &mut Harvest, now: Timestamp) {
        let state = Arc::clone(&self.reporter.service.view.state());
        let is_drill = state.mode() == Mode::Drill;
        let mut trades = Vec::new();
        let mut all = std::mem::take(&mut harvest.news);
        for News { at, says } in all.drain(..) {
            if !is_drill && at > now + AHEAD_MAX {
                harvest.skip("its stamps are over a minute ahead of this node's clock", true);
                continue;
            }
            let stamps = Stamps { own: at, taken: if is_drill { at } else { at.min(now) }, now };
            match says {
                Says::Trade { symbol, price, kind, .. }
                    if self.takes_trades && kind != TickKind::Ineligible =>
                {
                    trades.push(Trade { symbol, price, at: stamps.taken, kind });
                }
                Says::Trade { .. } | Says::Aside { .. } => harvest.skipped += 1,
                says => {
                    self.send_trades(&mut trades, harvest);
                    match self.send(says, stamps, &state) {
                        Ok(()) => {}
                        Err(Unsent::Refused(cause)) => harvest.skip(cause, false),
                        Err(Unsent::Doubtful(cause)) => harvest.skip(cause, true),
                        Err(Unsent::Full) => harvest.skip("too many messages wait for the database", true),
                    }
                }
            }
        }
        self.send_trades(&mut trades, harvest);
        harvest.news = all;
        harvest.lost |= self.lanes.take_refusal_of_a_halt();
        if self.unsent_resumptions.len() > REMEMBERED_MAX {
            self.unsent_resumptions.clear();
        }
        if self.bands.len() + self.halted.len() + self.limited.len() + self.venue_halts.len() > REMEMBERED_MAX
        {
            (self.bands, self.halted, self.limited, self.venue_halts) = Default::default();
        }
    }

    fn send_trades(&self, trades: &mut Vec<Trade>, harvest: &mut Harvest) {
        let count = trades.len() as u64;
        if count > 0 && !self.lanes.send_trades(std::mem::take(trades)) {
            harvest.skipped += count;
            harvest.fault = Some("trades were dropped, since too many wait for the database");
        }
    }

    fn send(&mut self, says: Says, stamps: Stamps, state: &State) -> Result<(), Unsent> {
        let (at, source) = (stamps.taken, self.reporter.name.clone());
        let is_halted = |symbol| match self.halted.get(&symbol) {
            Some((halted, sent)) if sent.elapsed() < IN_FLIGHT_FOR => *halted,
            _ => state.has_open_halt(symbol, None, stamps.now),
        };
        let may_be_halted = |symbol| {
            self.halted.get(&symbol).is_some_and(|(halted, _)| *halted)
                || state.has_open_halt(symbol, None, stamps.now)
        };
        let (lane, input) = match says {
            Says::Time if state.mode() == Mode::Drill => (Lane::Urgent, Input::Tick),
            Says::Halt(symbol, reason, _) => (Lane::Urgent, self.halt(Some(symbol), reason, None, stamps)),
            Says::StillHalted(symbol, reason) if !is_halted(symbol) => {
                let declaration = self.declaration(Some(symbol), reason, None, stamps);
                (
                    Lane::Urgent,
                    Input::Halt(DeclareHalt { is_continued: reason.is_of_a_breaker(), ..declaration }),
                )
            }
            Says::VenueHalt(symbol, reason, venue) => {
                (Lane::Urgent, self.halt(Some(symbol), reason, Some(venue), stamps))
            }
            Says::NasdaqHalt(symbol) => {
                let venue = venues::of_nasdaqs_halt(state.listing(symbol).map(|(listing, _)| listing));
                (Lane::Urgent, self.halt(Some(symbol), Reason::Operational, venue, stamps))
            }
            Says::Breach(level) => {
                let is_repeat = |(last, last_at): (Level, Timestamp)| {
                    last == level && last_at.distance_to(at) < SAME_BREACH_WITHIN
                };
                if self.breach.is_some_and(is_repeat) {
                    return Ok(());
                }
                self.breach = Some((level, at));
                let declaration = self.declaration(None, level.reason(), None, stamps);
                (Lane::Urgent, Input::Halt(DeclareHalt { is_breach_message: true, ..declaration }))
            }
            Says::Deleted(symbol) if !state.is_deleted(symbol, stamps.now) => {
                (Lane::Urgent, self.halt(Some(symbol), Reason::Deleted, None, stamps))
            }
            Says::Resume(symbol, venue) => {
                // Each morning ITCH says so of every security. Kept in case each had overtaken a halt, they would swell the state.
                let is_routine = hours::is_before_the_day(at) && !may_be_halted(symbol);
                if let Some(venue) = venue {
                    if self.venue_halts.remove(&(symbol, venue))
                        || state.has_open_halt(symbol, Some(venue), stamps.now)
                    {
                        self.queue(Lane::Urgent, self.resumption(symbol, Some(venue), stamps), at)?;
                    } else {
                        self.unsent_resumptions.insert((symbol, Some(venue)), stamps);
                    }
                }
                if is_routine {
                    self.unsent_resumptions.insert((symbol, None), stamps);
                    return Ok(());
                }
                (Lane::Urgent, self.resumption(symbol, None, stamps))
            }
            Says::StartsUnhalted(symbol) if may_be_halted(symbol) => {
                // It is sent again after a failure, so it must not end a halt of the night session.
                let stamps = Stamps { own: Calendar::feed_start(at), ..stamps };
                return self.queue(Lane::Urgent, self.resumption(symbol, None, stamps), at);
            }
            Says::UnplacedResume(symbol) if may_be_halted(symbol) => {
                return Err(Unsent::Doubtful("a resumption may be one venue's, so it ends no halt"));
            }
            Says::VenueResume(symbol, venue) => {
                self.venue_halts.remove(&(symbol, venue));
                (Lane::Urgent, self.resumption(symbol, Some(venue), stamps))
            }
            Says::Index(value) => {
                let sequence = stamps.number();
                (Lane::Urgent, Input::Index(IndexUpdate { value, at: Some(at), source, sequence }))
            }
            Says::IndexClose(date, close) => (
                Lane::Urgent,
                Input::Levels(LevelsUpdate::prior_close(state.calendar().next_trading_day(date), close)),
            ),
            Says::Levels(published) if Some(at) >= self.levels_at => {
                self.levels_at = Some(at);
                (
                    Lane::Urgent,
                    Input::Levels(levels::update(published, at, &source, state).map_err(Unsent::Refused)?),
                )
            }
            Says::Listing { mut update, whole_leverage } => {
                let known = state.listing(update.symbol).and_then(|(listing, _)| listing.leverage);
                update.listing.leverage.take_if(|given| says_no_more(*given, known, whole_leverage));
                (Lane::Reference, Input::Listings(vec![ListingUpdate { official: true, ..*update }]))
            }
            Says::Close(symbol, close) if state.listing(symbol).is_some() => {
                let date = Some(state.calendar().next_trading_day(at.date()));
                let update = ListingUpdate {
                    prior_close: Some(close),
                    date,
                    ..ListingUpdate::new(symbol, Listing::default())
                };
                (Lane::Reference, Input::Listings(vec![update]))
            }
            Says::ShortSale(symbol, status) => {
                let notice = ShortSaleNotice { symbol, status, at: Some(at), source, sequence: 0 };
                (Lane::Reference, Input::ShortSales(vec![notice]))
            }
            Says::Bands { .. } if state.mode() == Mode::Live && stamps.now.since(at) > BANDS_AGE_MAX => {
                return Err(Unsent::Refused("bands that are over a minute old are not used"));
            }
            Says::Bands { symbol, lower, upper } => {
                // They are repeated every 30 seconds, and a repeat is worth no event unless it is a sign (K6).
                let in_force = state.bands(symbol, stamps.now).is_ok_and(|bands| {
                    (bands.source, bands.lower, bands.upper) == (BandsSource::Published, lower, upper.into())
                });
                if self.bands.insert(symbol, (lower, upper)) == Some((lower, upper))
                    && in_force
                    && state.mode() == Mode::Live
                    && !state.wants_a_sign(symbol, stamps.now)
                {
                    return Ok(());
                }
                (
                    Lane::Reference,
                    Input::Bands(PublishBands {
                        at: Some(at),
                        source,
                        ..PublishBands::new(symbol, lower, upper)
                    }),
                )
            }
            Says::NoBands(symbol) => {
                self.bands.remove(&symbol);
                (Lane::Reference, Input::WithdrawBands(WithdrawBands { symbol, at }))
            }
            Says::LimitState(symbol, limit) => {
                (Lane::Reference, Input::LimitState(LimitStateNotice { symbol, limit, at }))
            }
            Says::OutOfLimitState(symbol) => {
                let is_in_one =
                    state.bands(symbol, stamps.now).is_ok_and(|bands| bands.state == BandState::Limit);
                if !self.limited.contains(&symbol) && !is_in_one {
                    return Ok(());
                }
                (Lane::Reference, Input::LimitState(LimitStateNotice { symbol, limit: None, at }))
            }
            _ => return Ok(()),
        };
        let overtaking = self.resumption_that_overtook(&input, stamps);
        for input in std::iter::once(input).chain(overtaking) {
            self.remember(&input);
            self.queue(lane, input, at)?;
        }
        Ok(())
    }

    fn resumption_that_overtook(&self, input: &Input, halt: Stamps) -> Option<Input> {
        let Input::Halt(DeclareHalt { symbol: Some(symbol), venue, .. }) = input else { return None };
        let stamps = self.unsent_resumptions.get(&(*symbol, *venue))?;
        (stamps.own > halt.own).then(|| self.resumption(*symbol, *venue, *stamps))
    }

    fn remember(&mut self, input: &Input) {
        match input {
            Input::LimitState(notice) if notice.limit.is_some() => drop(self.limited.insert(notice.symbol)),
            Input::LimitState(notice) => drop(self.limited.remove(&notice.symbol)),
            // The market's halt may absorb it, and then no resumption need follow.
            Input::Halt(declaration) if declaration.reason.is_of_a_breaker() => {}
            Input::Halt(DeclareHalt { symbol: Some(symbol), venue, .. }) => match venue {
                Some(venue) => drop(self.venue_halts.insert((*symbol, *venue))),
                None => drop(self.halted.insert(*symbol, (true, Instant::now()))),
            },
            Input::Resume(Resumption { symbol: Some(symbol), venue: None, .. }) => {
                self.halted.insert(*symbol, (false, Instant::now()));
            }
            _ => {}
        }
    }

    fn queue(&self, lane: Lane, input: Input, at: Timestamp) -> Result<(), Unsent> {
        if self.lanes.send(lane, input, Some(at)) { Ok(()) } else { Err(Unsent::Full) }
    }

    fn halt(&self, symbol: Option<Symbol>, reason: Reason, venue: Option<Venue>, stamps: Stamps) -> Input {
        Input::Halt(self.declaration(symbol, reason, venue, stamps))
    }

    fn declaration(
        &self,
        symbol: Option<Symbol>,
        reason: Reason,
        venue: Option<Venue>,
        stamps: Stamps,
    ) -> DeclareHalt {
        let (at, source, sequence) = (Some(stamps.taken), self.reporter.name.clone(), stamps.number());
        DeclareHalt { symbol, at, venue, source, sequence, ..DeclareHalt::whole_market(reason) }
    }

    fn resumption(&self, symbol: Symbol, venue: Option<Venue>, stamps: Stamps) -> Input {
        // A resumption may lie ahead, so its own stamp stands, and it never lifts a halt early.
        let (at, source, sequence) = (Some(stamps.own), self.reporter.name.clone(), stamps.number());
        Input::Resume(Resumption {
            at,
            venue,
            source,
            sequence,
            by_feed: true,
            ..Resumption::security(symbol)
        })
    }
}

#[derive(Clone, Copy)]
struct Stamps {
    /// The source's.
    own: Timestamp,
    /// The same, but never ahead of a live clock.
    taken: Timestamp,
    now: Timestamp,
}

impl Stamps {
    /// Says which of a source's words is newer (H3). A line's own count would start again each day.
    fn number(self) -> u64 {
        self.own.unix_nanos().max(0).cast_unsigned() / 1_000
    }
}

enum Unsent {
    Full,
    Refused(&'static str),
    /// Only a list of halts can say what it meant.
    Doubtful(&'static str),
}

/// CTS gives no sign, so its 3 is no news about a known -3. ITCH's 2 is none about 1.75.
fn says_no_more(given: Decimal, known: Option<Decimal>, is_whole: bool) -> bool {
    known.is_some_and(|known| {
        if is_whole {
            is_rounded_leverage(given, known)
        } else {
            given.millionths() == known.millionths().abs()
        }
    })
}
