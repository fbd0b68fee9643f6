//! The in-memory state that answers reads, and whether it can be trusted. Reads never touch the database.

pub mod clock;
pub mod machine;
pub mod uptime;

use std::collections::{BTreeSet, HashMap};
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering};
use std::sync::{Arc, OnceLock, PoisonError, RwLock};
use std::time::Duration;

use arc_swap::{ArcSwap, ArcSwapOption, Guard};
use tokio::time::Instant;

use super::ServiceError;
use crate::engine::{Input, Quote, Settings, State, TickKind};
use crate::market::{Symbol, Timestamp};
use clock::Clock;
use uptime::Uptime;

/// A node that has not seen the journal's head for this long may have missed a halt.
const UNCONFIRMED_MAX: Duration = Duration::from_secs(2);
const BACKLOG: ServiceError =
    ServiceError::Unavailable("this node is still storing what its sources sent during an outage; try again");

pub struct View {
    state: ArcSwap<State>,
    pub clock: Clock,
    pub(in crate::node) uptime: Uptime,
    /// The error once the state is too old to trust.
    out_of_touch: ServiceError,
    started: Instant,
    /// Nanoseconds after `started` until which the state may be answered from.
    trusted_until_ns: AtomicU64,
    /// Why the state cannot be trusted, if the cause is more than a lost database.
    distrust: ArcSwapOption<ServiceError>,
    /// How many of the sources' queues hold messages from an outage.
    backlogs: AtomicUsize,
    /// The settings that this node was started with, once it has recorded them.
    own_settings: OnceLock<Settings>,
    /// Quotes are not events, so the latest are kept beside the state.
    quotes: RwLock<HashMap<Symbol, Quote, foldhash::fast::RandomState>>,
}

impl View {
    /// A new view gives no answer until it is confirmed.
    pub fn new(state: State, clock: Clock, out_of_touch: &'static str) -> Self {
        Self {
            state: ArcSwap::from_pointee(state),
            started: clock.reading().steady,
            clock,
            uptime: Uptime::default(),
            out_of_touch: ServiceError::Unavailable(out_of_touch),
            trusted_until_ns: AtomicU64::new(0),
            distrust: ArcSwapOption::empty(),
            backlogs: AtomicUsize::new(0),
            own_settings: OnceLock::new(),
            quotes: RwLock::default(),
        }
    }

    /// The state and the present instant, if they can be trusted.
    pub fn present(&self) -> Result<(Guard<Arc<State>>, Timestamp), ServiceError> {
        if let Some(cause) = &*self.distrust.load() {
            return Err(ServiceError::clone(cause));
        }
        let reading = self.clock.reading();
        if reading.steady >= self.trusted_until() {
            return Err(self.out_of_touch.clone());
        }
        if self.backlogs.load(Ordering::Acquire) > 0 {
            return Err(BACKLOG);
        }
        let state = self.state.load();
        let now = state.now(self.clock.read(reading, &state)?);
        Ok((state, now))
    }

    /// Whether the node has lost touch with its database. Ignores the sources' backlogs.
    pub fn is_out_of_touch(&self) -> bool {
        self.distrust.load().is_some() || Instant::now() >= self.trusted_until()
    }

    /// Stops answers until [`Self::end_backlog`].
    pub fn begin_backlog(&self) {
        self.backlogs.fetch_add(1, Ordering::AcqRel);
        self.note_uptime();
    }

    pub fn end_backlog(&self) {
        self.backlogs.fetch_sub(1, Ordering::AcqRel);
        self.note_uptime();
    }

    /// The state, and how much longer it may be answered from. That time is a relay's freshness lease.
    pub fn freshness_lease(&self) -> Result<(Guard<Arc<State>>, Duration), ServiceError> {
        // Read the deadline first, since the writer swaps the state before extending the deadline.
        let until = self.trusted_until();
        let (state, _) = self.present()?;
        Ok((state, until.saturating_duration_since(self.clock.reading().steady)))
    }

    fn trusted_until(&self) -> Instant {
        self.started + Duration::from_nanos(self.trusted_until_ns.load(Ordering::Acquire))
    }

    /// The state, trusted or not.
    pub fn state(&self) -> Guard<Arc<State>> {
        self.state.load()
    }

    /// Swaps the state, and returns the old one, so that the caller chooses when to pay for freeing it.
    pub fn swap(&self, mut state: State) -> Arc<State> {
        state.settings_differ = self.own_settings.get().is_some_and(|own| own != state.settings());
        self.state.swap(Arc::new(state))
    }

    /// The state was the journal's head at `as_of`, and this node could have recorded a halt.
    pub fn confirm(&self, as_of: Instant) {
        self.trust_until(as_of + UNCONFIRMED_MAX);
    }

    pub fn trust_until(&self, end: Instant) {
        let nanos = end.saturating_duration_since(self.started).as_nanos();
        self.trusted_until_ns.store(u64::try_from(nanos).unwrap_or(u64::MAX), Ordering::Release);
        if self.distrust.load().is_some() {
            self.distrust.store(None);
        }
        self.note_uptime();
    }

    /// Stops answers at once, until the next confirmation.
    pub fn distrust(&self, cause: ServiceError) {
        self.distrust.store(Some(Arc::new(cause)));
        self.note_uptime();
    }

    /// Follows every change in whether the view answers. A wrong clock is found by the next poll of the journal.
    fn note_uptime(&self) {
        self.uptime.note(|| (self.clock.steady_time(), self.freshness_lease().ok().map(|(_, lease)| lease)));
    }

    pub fn expect_settings(&self, own: Settings) {
        self.own_settings.get_or_init(|| own);
    }

    /// Each setting in force that is not this node's own, as `name: ours, in force`.
    pub fn settings_that_differ(&self) -> Vec<String> {
        let state = self.state();
        let Some(own) = self.own_settings.get().filter(|own| *own != state.settings()) else {
            return Vec::new();
        };
        let fields = |settings| match serde_json::to_value(settings) {
            Ok(serde_json::Value::Object(fields)) => fields,
            _ => unreachable!("settings are an object with string keys"),
        };
        let (own, in_force) = (fields(own), fields(state.settings()));
        // A setting that is off may be left out.
        let shown = |value: Option<&serde_json::Value>| value.map_or("none".to_owned(), ToString::to_string);
        let names: BTreeSet<&String> = own.keys().chain(in_force.keys()).collect();
        let differing = names.into_iter().filter(|name| own.get(*name) != in_force.get(*name));
        differing
            .map(|name| {
                format!(
                    "{name}: ours is {}, and {} is in force",
                    shown(own.get(name)),
                    shown(in_force.get(name))
                )
            })
            .collect()
    }

    /// The latest best quotes of a security, by its tape symbol.
    pub fn quote(&self, symbol: Symbol) -> Option<Quote> {
        self.quotes.read().unwrap_or_else(PoisonError::into_inner).get(&symbol).copied()
    }

    /// Keeps the latest of `input`'s quotes, for the securities that the state knows.
    pub fn note_quotes(&self, input: &Input) {
        let Input::Quotes(quotes) = input else { return };
        let (state, mut latest) = (self.state(), self.quotes.write().unwrap_or_else(PoisonError::into_inner));
        for quote in quotes.iter().filter(|quote| quote.kind != TickKind::Ineligible) {
            let Some(symbol) = state.followed(quote.symbol) else { continue };
            let known = latest.entry(symbol).or_insert(*quote);
            if known.at <= quote.at {
                *known = *quote;
            }
        }
    }
}
