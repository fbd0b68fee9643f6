//! Sends a drill's events as the packets of an exchange feed, for a firm's own feed handlers.

use std::collections::BTreeSet;
use std::net::{Ipv4Addr, Ipv6Addr, SocketAddr};
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result};
use tokio::net::UdpSocket;

use super::packets::Packets;
use super::script::{THEIR_CLOSE, securities};
use crate::engine::{BandState, Bands, Entry, Event, LimitSide, ListingUpdate, ShortSaleStatus, TickKind};
use crate::inputs::feeds::message::{FeedMessage, Payload};
use crate::inputs::feeds::packet::Protocol;
use crate::market::{Calendar, Date, Decimal, Level, Listing, Price, Symbol, Tier, Timestamp};
use crate::node::Service;

const LOOK_EVERY: Duration = Duration::from_millis(5);
const HEARTBEAT_EVERY: Duration = Duration::from_millis(500);

pub struct Emitter {
    socket: UdpSocket,
    address: SocketAddr,
    packets: Packets,
    calendar: Calendar,
    /// The last event that has been sent.
    through: u64,
    day: Option<Date>,
    /// The securities that a feed would show as halted.
    halted: BTreeSet<Symbol>,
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
            through: 0,
            day: None,
            halted: BTreeSet::new(),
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
        while self.through < last {
            for entry in service.next_entries(self.through, last).await? {
                self.take(&entry);
                self.through = entry.sequence;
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
                if let Some(Bands { lower, upper, .. }) = *bands {
                    self.emit(at, Payload::bands(*symbol, lower, upper));
                }
            }
            Event::BandStateChanged { symbol, bands, limit_price } if !self.halted.contains(symbol) => {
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

    fn halt(&mut self, at: Timestamp, symbol: Symbol, reason: crate::market::Reason) {
        self.halted.insert(symbol);
        self.emit(at, Payload::Halt(symbol, reason, Default::default()));
    }

    fn resume(&mut self, at: Timestamp, symbol: Symbol) {
        if self.halted.remove(&symbol) {
            self.emit(at, Payload::Resume(symbol, None));
        }
    }

    fn emit(&mut self, at: Timestamp, payload: Payload) {
        let locate =
            |symbol| securities().position(|own| own == symbol).map_or(0, |position| position as u16 + 1);
        self.packets.write(&FeedMessage { at, payload }, locate);
    }
}
