//! Decodes ITCH's messages. Their timestamps are times of day, so the caller supplies the date.

use std::collections::BTreeMap;
use std::time::Duration;

use crate::engine::ListingUpdate;
use crate::inputs::feeds::fields::Fields;
use crate::inputs::feeds::message::{FeedMessage, Payload, Skip};
use crate::inputs::feeds::{utdf, venues};
use crate::inputs::files::itch::{self, Message};
use crate::market::{Calendar, Date, Decimal, Reason, Symbol, Timestamp, Venue, WallTime};

/// More than any directory has.
const SECURITIES_MAX: usize = 100_000;

#[derive(Clone, Copy, Debug)]
pub enum Dating {
    On(Date),
    /// The latest date on which the message's time is not after this instant.
    By(Timestamp),
    /// A drill's clock follows the feed, so the date is this one until the feed starts another day.
    From(Date),
}

pub struct Decoder {
    pub dating: Dating,
    /// No message of the day has been missed.
    pub is_whole: bool,
    last_at: Option<Timestamp>,
    /// The morning's securities. A directory message or a trading action may come first.
    morning: BTreeMap<Symbol, Morning>,
}

#[derive(Clone, Copy)]
enum Morning {
    /// No trading action has named the security. For another market's listing, that halts only this venue (H8).
    LeftOut(Option<Venue>),
    Named,
}

impl Decoder {
    pub fn new(dating: Dating) -> Self {
        Self { dating, is_whole: true, last_at: None, morning: BTreeMap::new() }
    }

    pub fn timestamp(&mut self, bytes: &[u8]) -> Option<Timestamp> {
        let time = Duration::from_nanos(Fields::of(bytes, 11).ok()?.number(5, 6));
        self.date(time, bytes[0] == b'S' && bytes.get(11) == Some(&b'O'))
    }

    pub fn message(&mut self, bytes: &[u8], decoded: &mut Vec<FeedMessage>) -> Result<(), Skip> {
        let kind = *bytes.first().ok_or(Skip::Unused)?;
        let read = self.read(kind, bytes, decoded);
        if matches!(kind, b'H' | b'W') { read.map_err(Skip::of_a_status) } else { read }
    }

    fn read(&mut self, kind: u8, bytes: &[u8], decoded: &mut Vec<FeedMessage>) -> Result<(), Skip> {
        let size = itch::size(kind).filter(|_| b"SRHhVWYPQJI".contains(&kind)).ok_or(Skip::Unused)?;
        let fields = Fields::of(bytes, size)?;
        let at = self.timestamp(bytes).ok_or(Skip::Unreadable("a message's time is past midnight"))?;
        let aside = |what, symbol_at, price_at, shares| {
            let symbol = Symbol::from_nasdaq(fields.text(symbol_at, 8)).map_err(|_| Skip::Unused)?;
            let price = Decimal::saturating(i128::from(fields.number(price_at, 4)) * 100);
            Ok(FeedMessage { at, payload: Payload::Aside { what, symbol, price, shares } })
        };
        match kind {
            b'P' => decoded.push(aside("trade", 24, 32, fields.number(20, 4))?),
            b'Q' => decoded.push(aside("cross", 19, 27, fields.number(11, 8))?),
            _ => {
                let read = itch::decode(bytes).map_err(|_| Skip::Unreadable("a field cannot be read"))?;
                let (_, message) = read.ok_or(Skip::Unused)?;
                self.emit(at, message, decoded);
            }
        }
        Ok(())
    }

    /// For a message of a file, whose reader has checked its time.
    pub fn take(&mut self, time: Duration, message: Message, decoded: &mut Vec<FeedMessage>) {
        let at = self.date(time, false).expect("it is before midnight");
        self.emit(at, message, decoded);
    }

    fn emit(&mut self, at: Timestamp, message: Message, decoded: &mut Vec<FeedMessage>) {
        let mut emit = |payload| decoded.push(FeedMessage { at, payload });
        match message {
            // A security that the morning's run of actions left out counts as halted, unless we lost its action.
            Message::System(b'S') => {
                for (symbol, morning) in
                    std::mem::take(&mut self.morning).into_iter().filter(|_| self.is_whole)
                {
                    match morning {
                        Morning::LeftOut(Some(venue)) => {
                            emit(Payload::VenueHalt(symbol, Reason::Unknown, venue))
                        }
                        Morning::LeftOut(None) => emit(Payload::StillHalted(symbol, Reason::Unknown)),
                        Morning::Named => {}
                    }
                }
                emit(Payload::Time);
            }
            Message::System(b'C') => emit(Payload::EndOfDay),
            Message::System(event) => {
                if event == b'O' {
                    self.morning.clear();
                }
                emit(Payload::Time);
            }
            Message::Directory { symbol, listing, new_issue } => {
                if self.morning.len() < SECURITIES_MAX {
                    self.morning
                        .entry(symbol)
                        .or_insert(Morning::LeftOut(venues::of_nasdaqs_halt(Some(&listing))));
                }
                let date = Some(Calendar::feed_date(at));
                let update =
                    ListingUpdate { date, first_day: new_issue, ..ListingUpdate::new(symbol, listing) };
                emit(Payload::Listing { update: Box::new(update), whole_leverage: true });
            }
            Message::Action { symbol, state, code } => {
                if self.morning.len() < SECURITIES_MAX || self.morning.contains_key(&symbol) {
                    self.morning.insert(symbol, Morning::Named);
                }
                emit(utdf::action(symbol, state, &code));
            }
            Message::VenueAction { symbol, market, state } => match (venues::venue(market), state) {
                (Some(venue), b'T') => emit(Payload::VenueResume(symbol, venue)),
                (Some(venue), _) => emit(Payload::VenueHalt(symbol, Reason::Operational, venue)),
                (None, _) => {}
            },
            Message::Auction(symbol, facts) => emit(Payload::Auction(symbol, Box::new(facts))),
            Message::Levels(levels) => emit(Payload::Levels(levels)),
            Message::Breach(level) => emit(Payload::Breach(level)),
            Message::ShortSale(symbol, status) => emit(Payload::nasdaqs_short_sale(symbol, status)),
        }
    }

    fn date(&mut self, time: Duration, starts_a_day: bool) -> Option<Timestamp> {
        let time = WallTime::after_midnight(time)?;
        let at = match self.dating {
            Dating::On(date) => date.at(time),
            Dating::By(limit) if limit.date().at(time) > limit => limit.date().plus_days(-1).at(time),
            Dating::By(limit) => limit.date().at(time),
            Dating::From(date) => {
                let date = self.last_at.map_or(date, |last| last.date().max(date));
                if starts_a_day && Some(date.at(time)) < self.last_at {
                    Calendar::default().next_trading_day(date).at(time)
                } else {
                    date.at(time)
                }
            }
        };
        self.last_at = Some(at);
        Some(at)
    }
}
