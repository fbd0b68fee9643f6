//! An in-process answer to "may this trade?", for order systems that cannot afford a call an order.
//!
//! A [`Gate`] follows a service's event stream on a thread of its own, and answers from memory with
//! the engine's own logic. Until it has caught up, and whenever heartbeats stop, it says
//! [`Status::Unknown`].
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

mod calm;
mod follower;
pub(crate) mod link;

use std::sync::Arc;
use std::time::Duration;

use arc_swap::ArcSwapOption;
use tokio::sync::oneshot;
use tokio::time::Instant;

use crate::engine::{Context, Eligibility, Mode, State, Status};
use crate::market::{Symbol, Timestamp, Venue};
use calm::Calm;
use follower::Follower;

/// Why a gate could not start, or has no answer.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{0}")]
pub struct Error(String);

/// How to reach the service. Start from [`Options::new`] and change fields.
#[derive(Clone)]
#[non_exhaustive]
pub struct Options {
    /// The nodes' gRPC addresses. When one fails, the next is tried.
    pub addresses: Vec<String>,
    /// An API key of any role.
    pub key: Option<String>,
    /// A PEM certificate to trust for `https`, in place of the system's.
    pub ca_certificate: Option<Vec<u8>>,
    /// How long answers stand with no heartbeat. The service sends two a second.
    pub silence_max: Duration,
}

impl Options {
    /// No key, the system's certificates, and two seconds of silence at most.
    pub fn new(addresses: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self {
            addresses: addresses.into_iter().map(Into::into).collect(),
            key: None,
            ca_certificate: None,
            silence_max: Duration::from_secs(2),
        }
    }
}

/// A local view of a service. Share it between threads by reference. Dropping it disconnects.
pub struct Gate {
    shared: Arc<Shared>,
    _stop: oneshot::Sender<()>,
}

#[derive(Default)]
struct Shared {
    view: ArcSwapOption<View>,
    last_error: ArcSwapOption<Error>,
}

struct View {
    state: State,
    calm: Calm,
    /// The service's time at our `heard_at`, so that our own wall clock plays no part.
    as_of: Timestamp,
    heard_at: Instant,
    silence_max: Duration,
}

impl View {
    fn status(&self, symbol: Symbol) -> Option<Status> {
        let now = self.now()?;
        if self.calm.has(symbol)
            && let Some(status) = self.state.status_of_the_calm(now)
        {
            return Some(status);
        }
        self.state.status_of(symbol, now)
    }

    fn now(&self) -> Option<Timestamp> {
        let silence = Some(self.heard_at.elapsed()).filter(|silence| *silence <= self.silence_max)?;
        Some(if self.state.mode() == Mode::Drill {
            self.state.recorded_at()
        } else {
            self.state.now(self.as_of + silence)
        })
    }
}

impl Gate {
    /// Starts following, and returns at once. It reconnects and resumes by itself from then on.
    ///
    /// # Errors
    /// If an address, the key or the certificate is malformed.
    pub fn connect(options: Options) -> Result<Self, Error> {
        let (gate, follow) = Self::over(link::endpoints(&options)?, &options)?;
        let failed = |error: std::io::Error| Error(format!("cannot start the gate's thread: {error}"));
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
        let follow = async move || {
            tokio::select! {
                biased;
                _ = stopped => {}
                () = follower.run() => {}
            }
        };
        Ok((Self { shared, _stop: stop }, follow))
    }

    /// True only when the status is [`Status::Trading`].
    pub fn may_trade(&self, symbol: &str) -> bool {
        self.status(symbol) == Status::Trading
    }

    /// A security's status. It takes no lock, and for the tape's spelling it does not allocate.
    /// A symbol that names no one security is [`Status::Unknown`].
    pub fn status(&self, symbol: &str) -> Status {
        let view = self.shared.view.load();
        view.as_ref().and_then(|view| view.status(symbol.parse().ok()?)).unwrap_or(Status::Unknown)
    }

    /// The whole answer, as the service gives it: the blocks, the bands and the short sale restriction.
    ///
    /// # Errors
    /// If the gate is out of touch, or the symbol names no one security.
    pub fn eligibility(&self, symbol: &str) -> Result<(Context, Eligibility), Error> {
        self.answer(None, symbol)
    }

    /// The same on one venue, whose own halts also count.
    ///
    /// # Errors
    /// If the gate is out of touch, or the symbol names no one security.
    pub fn eligibility_on(&self, venue: Venue, symbol: &str) -> Result<(Context, Eligibility), Error> {
        self.answer(Some(venue), symbol)
    }

    fn answer(&self, venue: Option<Venue>, symbol: &str) -> Result<(Context, Eligibility), Error> {
        let view = self.shared.view.load();
        let (view, now) =
            view.as_ref().and_then(|view| Some((view, view.now()?))).ok_or_else(|| self.out_of_touch())?;
        let symbol = symbol.parse().map_err(|error| Error(format!("{error}")))?;
        Ok((
            view.state.context(now),
            view.state.eligibility_on(venue, symbol, now).map_err(|refusal| Error(refusal.message))?,
        ))
    }

    /// Blocks until the gate has answers, for a program's start.
    ///
    /// # Errors
    /// What last went wrong, if it has none within `limit`.
    pub fn wait_until_ready(&self, limit: Duration) -> Result<(), Error> {
        let start = Instant::now();
        while self.shared.view.load().as_ref().is_none_or(|view| view.now().is_none()) {
            if start.elapsed() >= limit {
                return Err(self.out_of_touch());
            }
            std::thread::sleep(Duration::from_millis(5));
        }
        Ok(())
    }

    fn out_of_touch(&self) -> Error {
        let cause = self
            .shared
            .last_error
            .load()
            .as_ref()
            .map_or("no heartbeat has come".to_owned(), ToString::to_string);
        Error(format!("the gate is out of touch with the service: {cause}"))
    }
}
