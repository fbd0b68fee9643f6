//! Sends a drill's events as the packets of an exchange feed, for a firm's own feed handlers.

use std::collections::{BTreeMap, BTreeSet};
use std::net::{Ipv4Addr, Ipv6Addr, SocketAddr};
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result};
use tokio::net::UdpSocket;

use super::packets::Packets;
use super::script::{THEIR_CLOSE, securities};
use crate::engine::{
    AuctionFacts, BandState, Bands, Entry, Event, LimitSide, ListingUpdate, Mode, ShortSaleStatus, State,
    TickKind,
};
use crate::inputs::feeds::message::{FeedMessage, Payload};
use crate::inputs::feeds::packet::Protocol;
use crate::market::{Calendar, Date, Decimal, Level, Listing, Price, Reason, Symbol, Tier, Timestamp};
use crate::node::Service;

const LOOK_EVERY: Duration = Duration::from_millis(5);
const HEARTBEAT_EVERY: Duration = Duration::from_millis(500);

pub struct Emitter {
    socket: UdpSocket,
    address: SocketAddr,
    packets: Packets,
    calendar: Calendar,
    /// As of the last event that has been sent.
    state: State,
    day: Option<Date>,
    /// The securities that a feed would show as halted.
    halted: BTreeMap<Symbol, Reason>,
    /// The lower and upper band that were last sent.
    bands: BTreeMap<Symbol, (Decimal, Decimal)>,
    is_shut: bool,
    has_traded: BTreeSet<Symbol>,
}

impl Emitter {
    pub async fn new(protocol: Protocol, address: SocketAddr, calendar: Calendar) -> Result<Self> {
        let any: SocketAddr = if address.is_ipv4() {
            (Ipv4Addr::UNSPECIFIED, 0).into()
        } else {
            (Ipv6Addr::UNSPECIFIED, 0).into()
        };
        Ok(Self {
            socket: UdpSocket::bind(any).await.context("cannot open a socket to send from")?,
            address,
            packets: Packets::new(protocol),
            calendar,
            state: State::new(Mode::Drill),
            day: None,
            halted: BTreeMap::new(),
            bands: BTreeMap::new(),
            is_shut: false,
            has_traded: BTreeSet::new(),
        })
    }

    /// Sends the events of `day` as it is played, to the last.
    pub async fn send_during(
        &mut self,
        day: impl Future<Output = Result<()>>,
        service: &Arc<Service>,
    ) -> Result<()> {
        tokio::select! {
            played = day => played?,
            followed = self.follow(service) => followed?,
        }
        self.catch_up(service).await?;
        self.packets.heartbeat();
        self.flush().await
    }

    async fn follow(&mut self, service: &Arc<Service>) -> Result<()> {
        let mut beat_at = tokio::time::Instant::now();
        loop {
            self.catch_up(service).await?;
            if beat_at.elapsed() >= HEARTBEAT_EVERY {
                self.packets.heartbeat();
                beat_at = tokio::time::Instant::now();
                self.flush().await?;
            }
            tokio::time::sleep(LOOK_EVERY).await;
        }
    }

    async fn catch_up(&mut self, service: &Arc<Service>) -> Result<()> {
        let last = service.view.state().sequence();
        while self.state.sequence() < last {
            for entry in service.next_entries(self.state.sequence(), last).await? {
                self.state.apply(&entry);
                self.take(&entry);
                self.flush().await?;
            }
        }
        Ok(())
    }

    async fn flush(&mut self) -> Result<()> {
        while let Some(packet) = self.packets.ready.front() {
            self.socket
                .send_to(packet, self.address)
                .await
                .with_context(|| format!("cannot send to {}", self.address))?;
            self.packets.ready.pop_front();
        }
        Ok(())
    }

    fn take(&mut self, entry: &Entry) {
        let at = entry.recorded_at;
        self.packets.now = at;
        if self.day != Some(at.date()) && self.calendar.is_trading_day(at.date()) {
            self.start_day(at);
        }
        if self.day != Some(at.date()) {
            return;
        }
        match &entry.event {
            Event::LevelsSet(levels) if levels.date == at.date() => {
                if let Ok(levels) = levels.thresholds().try_into() {
                    self.emit(at, Payload::Levels(levels));
                }
            }
            Event::HaltStarted(halt) => match (halt.symbol, halt.level) {
                (Some(symbol), _) => self.halt(halt.started_at, symbol, halt.reason),
                (None, level) => {
                    if let Some(level) = level {
                        self.emit(halt.started_at, Payload::Breach(level));
                        self.is_shut = level == Level::THREE;
                    }
                    securities().for_each(|symbol| self.halt(halt.started_at, symbol, halt.reason));
                }
            },
            // A circuit breaker halt that takes a pause's place does not resume its security.
            Event::HaltEnded(halt) | Event::HaltAnnulled(halt) if halt.replaced.is_none() => {
                match halt.symbol {
                    Some(symbol) => self.resume(at, symbol),
                    None if halt.annulment.is_some() || (!halt.awaits_primary && !self.is_shut) => {
                        securities().for_each(|symbol| self.resume(at, symbol));
                    }
                    None => {}
                }
            }
            Event::Reopened { symbol: Some(symbol), at, .. } => self.resume(*at, *symbol),
            Event::Reopened { symbol: None, at, .. } => {
                securities().for_each(|symbol| self.resume(*at, symbol))
            }
            Event::ReferenceSet { symbol, reference, bands } => {
                if reference.auction {
                    let kind =
                        if self.has_traded.insert(*symbol) { TickKind::Opening } else { TickKind::Reopening };
                    let price = reference.price;
                    self.emit(at, Payload::Trade { symbol: *symbol, price, shares: 100, kind });
                }
                if let Some(bands) = *bands {
                    self.send_bands(at, *symbol, bands);
                }
            }
            Event::ClockMoved {} | Event::IndexAccepted(_) => self.send_changed_widths(at),
            // The closing trade stands in for the next day's prior close (U4).
            Event::SecurityListed { symbol, facts } if facts.stand_in_at == Some(at) => {
                if let Some(close) = facts.prior_closes.last() {
                    let (price, kind) = (close.price, TickKind::Closing);
                    self.emit(at, Payload::Trade { symbol: *symbol, price, shares: 100, kind });
                }
            }
            Event::AuctionPublished { symbol, facts, .. } => self.send_auction(at, *symbol, *facts),
            Event::BandStateChanged { symbol, bands, limit_price } if !self.halted.contains_key(symbol) => {
                let side = |price: Price| {
                    if Decimal::from(price) == bands.upper { LimitSide::Up } else { LimitSide::Down }
                };
                let limit = limit_price.filter(|_| bands.state == BandState::Limit).map(side);
                self.emit(at, Payload::LimitState(*symbol, limit));
            }
            Event::ShortSaleChanged { symbol, restricted_at, .. } => {
                let status =
                    if restricted_at.is_some() { ShortSaleStatus::Triggered } else { ShortSaleStatus::Off };
                self.emit(at, Payload::ShortSale(*symbol, status));
            }
            _ => {}
        }
    }

    fn start_day(&mut self, at: Timestamp) {
        self.packets.start_day();
        (self.day, self.is_shut) = (Some(at.date()), false);
        self.halted.clear();
        self.bands.clear();
        self.has_traded.clear();
        let name = "Invented for the drill".parse().ok();
        for symbol in securities() {
            let listing = Listing { name: name.clone(), tier: Some(Tier::ONE), ..Listing::default() };
            let update = Box::new(ListingUpdate {
                prior_close: Some(THEIR_CLOSE),
                ..ListingUpdate::new(symbol, listing)
            });
            self.emit(at, Payload::Listing { update, whole_leverage: false });
            self.emit(at, Payload::StartsUnhalted(symbol));
        }
    }

    fn send_bands(&mut self, at: Timestamp, symbol: Symbol, Bands { lower, upper, .. }: Bands) {
        self.bands.insert(symbol, (lower, upper));
        self.emit(at, Payload::bands(symbol, lower, upper));
    }

    /// Bands change their width with the time of day, and no event records that.
    fn send_changed_widths(&mut self, at: Timestamp) {
        for (symbol, sent) in self.bands.clone() {
            if let Ok(bands) = self.state.bands(symbol, at)
                && (bands.lower, bands.upper) != sent
                && !self.halted.contains_key(&symbol)
            {
                self.send_bands(at, symbol, bands);
            }
        }
    }

    /// The feeds have a message each for a quotation-only period, for collars and for an indicative price.
    fn send_auction(&mut self, at: Timestamp, symbol: Symbol, facts: AuctionFacts) {
        // No feed announces a quotation-only period ahead.
        if let Some(from) = facts.quotes_from.filter(|from| *from <= at)
            && let Some(&reason) = self.halted.get(&symbol)
        {
            self.emit(from, Payload::QuotationOnly(symbol, reason));
        }
        if facts.upper.is_some() {
            self.emit(at, Payload::Auction(symbol, Box::new(facts)));
        }
        if let Some(price) = facts.indicative_price {
            let indication = AuctionFacts::indication(price, facts.imbalance);
            self.emit(at, Payload::Auction(symbol, Box::new(indication)));
        }
    }

    fn halt(&mut self, at: Timestamp, symbol: Symbol, reason: Reason) {
        self.halted.insert(symbol, reason);
        self.emit(at, Payload::Halt(symbol, reason, Default::default()));
    }

    fn resume(&mut self, at: Timestamp, symbol: Symbol) {
        if self.halted.remove(&symbol).is_some() {
            self.emit(at, Payload::Resume(symbol, None));
        }
    }

    fn emit(&mut self, at: Timestamp, payload: Payload) {
        let locate =
            |symbol| securities().position(|own| own == symbol).map_or(0, |position| position as u16 + 1);
        self.packets.write(&FeedMessage { at, payload }, locate);
    }
}
