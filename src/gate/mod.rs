//! An in-process answer to "may this trade?", for order systems that cannot afford a call an order.
//!
//! A [`Gate`] copies a service's status stream on a thread of its own, and answers from memory. It holds no market
//! rule. Until its copy is complete, and whenever heartbeats stop, every status is [`Status::Unknown`].
//!
//! ```no_run
//! use haltline::gate::{Gate, Options};
//!
//! let gate = Gate::connect(Options::new(["http://127.0.0.1:50051"]))?;
//! if gate.may_trade("IBM") {
//!     // send the order
//! }
//! # Ok::<(), haltline::gate::Error>(())
//! ```

mod cache;
mod changes;
mod decode;
mod error;
mod follower;
pub(crate) mod link;
mod options;
mod orders;
mod shared;

use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::Duration;

use tokio::sync::oneshot;
use tokio::time::Instant;

use crate::engine::{Context, Eligibility, Market, Order, Status};
use crate::market::{Symbol, Venue};
use cache::Cache;
pub use changes::{Change, Changes};
pub use error::{Error, ErrorKind};
use follower::Follower;
pub use options::Options;
pub use orders::OrderCheck;
use shared::Shared;

/// A local view of a service. Share it between threads by reference. Dropping it disconnects.
pub struct Gate {
    shared: Arc<Shared>,
    _stop: oneshot::Sender<()>,
}

impl Gate {
    /// Starts following the service, and returns at once. The gate reconnects by itself from then on.
    ///
    /// # Errors
    /// If an address, the key or the certificate is malformed.
    pub fn connect(options: Options) -> Result<Self, Error> {
        let (gate, follow) = Self::over(link::endpoints(&options)?, &options)?;
        let failed = |error: std::io::Error| {
            ErrorKind::Setup.because(format!("cannot start the gate's thread: {error}"))
        };
        let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build().map_err(failed)?;
        std::thread::Builder::new()
            .name("haltline-gate".to_owned())
            .spawn(move || runtime.block_on(follow()))
            .map_err(failed)?;
        Ok(gate)
    }

    /// A gate, and the work of following `links`, which ends when the gate is dropped.
    pub(crate) fn over<L: link::Link>(
        links: Vec<L>,
        options: &Options,
    ) -> Result<(Self, impl AsyncFnOnce() + use<L>), Error> {
        let (shared, (stop, stopped)) = (Arc::<Shared>::default(), oneshot::channel());
        let follower = Follower::new(links, options, shared.clone())?;
        let at_the_end = shared.clone();
        let follow = async move || {
            tokio::select! {
                biased;
                _ = stopped => {}
                () = follower.run() => {}
            }
            at_the_end.show(None);
            at_the_end.stopped.store(true, Ordering::Release);
        };
        Ok((Self { shared, _stop: stop }, follow))
    }

    /// True only when the status is [`Status::Trading`].
    pub fn may_trade(&self, symbol: &str) -> bool {
        self.status(symbol) == Status::Trading
    }

    /// A security's status. Takes no lock, and does not allocate for a listed security in the tape's symbology. An
    /// unknown or ambiguous symbol is [`Status::Unknown`].
    pub fn status(&self, symbol: &str) -> Status {
        symbol.parse().map_or(Status::Unknown, |symbol| self.shared.status(Some(symbol)))
    }

    /// [`Gate::status`] on one venue, whose own halts also count.
    pub fn status_on(&self, venue: Venue, symbol: &str) -> Status {
        let status = |symbol| self.shared.read(|cache| cache.status_on(venue, symbol)).flatten();
        symbol.parse().ok().and_then(status).unwrap_or(Status::Unknown)
    }

    /// Whether `order` could execute: the status, the price bands and the short sale restriction. Like
    /// [`Gate::status`], it takes no lock and does not allocate. Whenever the gate has no answer, the check says no.
    ///
    /// A gate has no quotes, so a restricted short sale must carry the national best bid.
    pub fn check_order(&self, symbol: &str, order: &Order) -> OrderCheck {
        self.check(None, symbol, order)
    }

    /// [`Gate::check_order`] on one venue, whose own halts also count.
    pub fn check_order_on(&self, venue: Venue, symbol: &str, order: &Order) -> OrderCheck {
        self.check(Some(venue), symbol, order)
    }

    fn check(&self, venue: Option<Venue>, symbol: &str, order: &Order) -> OrderCheck {
        let check = |symbol| self.shared.read(|cache| cache.check_order(venue, symbol, order));
        symbol.parse().ok().and_then(check).unwrap_or_else(|| OrderCheck::unanswered(order))
    }

    /// The status of the market as a whole.
    pub fn market_status(&self) -> Status {
        self.shared.status(None)
    }

    /// The market, as the service gives it: the session, the levels and any halt.
    ///
    /// # Errors
    /// If the gate is out of touch.
    pub fn market(&self) -> Result<(Context, Market), Error> {
        self.standing()?.market()
    }

    /// Follows the market's status, and those of `symbols`.
    ///
    /// # Errors
    /// If a symbol is malformed.
    pub fn changes(&self, symbols: impl IntoIterator<Item = impl AsRef<str>>) -> Result<Changes, Error> {
        let symbols = symbols.into_iter().map(|text| parse(text.as_ref())).collect::<Result<_, _>>()?;
        Ok(Changes::new(self.shared.clone(), symbols))
    }

    /// The whole answer, as the service gives it: the blocks, the bands and the short sale restriction.
    ///
    /// # Errors
    /// If the gate is out of touch, or the symbol is unknown or ambiguous.
    pub fn eligibility(&self, symbol: &str) -> Result<(Context, Eligibility), Error> {
        self.standing()?.eligibility(None, parse(symbol)?)
    }

    /// [`Gate::eligibility`] on one venue, whose own halts also count.
    ///
    /// # Errors
    /// If the gate is out of touch, or the symbol is unknown or ambiguous.
    pub fn eligibility_on(&self, venue: Venue, symbol: &str) -> Result<(Context, Eligibility), Error> {
        self.standing()?.eligibility(Some(venue), parse(symbol)?)
    }

    /// Blocks until the gate has answers, for a program's start.
    ///
    /// # Errors
    /// The last error, if the gate has no answers within `limit`.
    pub fn wait_until_ready(&self, limit: Duration) -> Result<(), Error> {
        let start = Instant::now();
        loop {
            match self.standing() {
                Ok(_) => return Ok(()),
                Err(error) if start.elapsed() >= limit => return Err(error),
                Err(_) => std::thread::sleep(Duration::from_millis(5)),
            }
        }
    }

    fn standing(&self) -> Result<Arc<Cache>, Error> {
        self.shared.cache.load_full().filter(|cache| cache.stands()).ok_or_else(|| self.out_of_touch())
    }

    fn out_of_touch(&self) -> Error {
        let (kind, cause) = match &*self.shared.last_error.load() {
            Some(error) => (error.kind(), error.to_string()),
            None => (ErrorKind::OutOfTouch, "no heartbeat has come".to_owned()),
        };
        kind.because(format!("the gate is out of touch with the service: {cause}"))
    }
}

fn parse(symbol: &str) -> Result<Symbol, Error> {
    symbol.parse().map_err(|error| ErrorKind::UnknownSymbol.because(format!("{error}")))
}
