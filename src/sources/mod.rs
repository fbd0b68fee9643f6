//! The feeds and lists that a node follows by itself.
//!
//! Each protocol has a decoder with no I/O, which gives [`News`], and a small runner. The courier turns news
//! into the engine's inputs. Leases, reconnection and health are shared.

pub mod capture;
mod connection;
mod courier;
pub mod cts;
mod download;
mod fields;
pub mod file;
#[cfg(any(test, fuzzing))]
pub mod fuzzing;
mod hours;
pub mod itch;
mod keys;
mod lanes;
mod levels;
mod line;
mod lists;
pub mod mold;
mod news;
mod packet;
mod reporter;
mod sequence;
mod soup;
#[cfg(test)]
mod tests;
mod udp;
pub mod utdf;
mod vendors;
pub mod venues;

use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result};
use futures_util::FutureExt;

pub use news::{News, Says};
pub use packet::{Protocol, SessionName};

use crate::engine::Settings;
use crate::service::Lease;
use crate::service::{Monitor, Service, SourceState};
use crate::store::Store;
use courier::Courier;
use file::{Kind, Named, Way};
use lists::Polled;
use reporter::Reporter;

/// Sources whose sockets are bound.
pub struct Prepared(Vec<(Monitor, Kind, Duration, Opened)>);

enum Opened {
    Lines(udp::Bound),
    Soup(file::SoupLogin),
    Vendor(file::Account),
    List(file::List),
}

/// Names in `settings` the sources whose silence is a warning.
pub fn expect(sources: &[Named], settings: &mut Settings) {
    let needed = sources.iter().filter(|source| !source.optional);
    settings.sources = needed.map(|source| (source.name.clone(), source.silent_after_seconds)).collect();
    let halt_lists = sources.iter().filter(|source| source.kind == Kind::HaltList);
    settings.halt_feed_silent_after_seconds = halt_lists.map(|source| source.silent_after_seconds).max();
}

/// Does what can fail, before the node stores anything.
pub fn prepare(sources: Vec<Named>) -> Result<Prepared> {
    let mut prepared = Vec::new();
    for Named { name, kind, silent_after_seconds, way, .. } in sources {
        let opened = match way {
            Way::Lines(lines) => {
                Opened::Lines(udp::bind(lines).with_context(|| format!("the source {name}"))?)
            }
            Way::Soup(login) => Opened::Soup(login),
            Way::Vendor(account) => Opened::Vendor(account),
            Way::List(list) => Opened::List(list),
        };
        prepared.push((
            Monitor::new(name, kind.as_str()),
            kind,
            Duration::from_secs(silent_after_seconds.into()),
            opened,
        ));
    }
    Ok(Prepared(prepared))
}

impl Prepared {
    pub fn monitors(&self) -> Vec<Monitor> {
        self.0.iter().map(|(monitor, ..)| monitor.clone()).collect()
    }

    /// Runs them on the current runtime, until the service stops.
    pub fn start(self, service: &Arc<Service>, store: &Store) -> Result<()> {
        let lease = |name: &str| Lease::new(service.clone(), store.clone(), name);
        let mut halt_lists = Vec::new();
        for (monitor, kind, silence_max, opened) in self.0 {
            let reporter = Reporter::new(service.clone(), monitor.clone(), silence_max);
            let own_lease = lease(reporter.name.as_str());
            let task = match opened {
                Opened::Lines(bound) => udp::run(bound, reporter, own_lease).boxed(),
                Opened::Soup(login) => {
                    connection::keep(soup::Soup::new(login), Courier::new(reporter, false), own_lease).boxed()
                }
                Opened::Vendor(account) => {
                    connection::keep(vendors::Vendor(account), Courier::new(reporter, false), own_lease)
                        .boxed()
                }
                Opened::List(list) => {
                    let polled = Polled::new(list, reporter)?;
                    match kind {
                        Kind::Directory => lists::poll_directory(polled, own_lease).boxed(),
                        Kind::ShortSaleList => lists::poll_short_sales(polled, own_lease).boxed(),
                        _ => {
                            halt_lists.push(polled);
                            continue;
                        }
                    }
                }
            };
            spawn(service, vec![monitor], task);
        }
        if !halt_lists.is_empty() {
            // Nodes that poll different lists must not wait for each other.
            let names: Vec<String> = halt_lists.iter().map(Polled::lease_name).collect();
            let monitors = halt_lists.iter().map(|polled| polled.reporter.monitor.clone()).collect();
            spawn(service, monitors, lists::poll_halts(halt_lists, lease(&names.join(" "))));
        }
        Ok(())
    }
}

/// Runs a task until the service stops. If it panics, its sources must not go on showing as live.
fn spawn(service: &Service, monitors: Vec<Monitor>, task: impl Future<Output = ()> + Send + 'static) {
    let task = tokio::spawn(service.stopping.clone().run_until_cancelled_owned(task));
    tokio::spawn(async move {
        if task.await.is_err_and(|error| error.is_panic()) {
            for monitor in monitors {
                monitor.change(|health| {
                    tracing::error!(source = %health.name, "a source has stopped on a fault of Haltline's");
                    health.state = SourceState::Failed;
                    health.detail =
                        Some("it has stopped on a fault of Haltline's: restart this node".to_owned());
                });
            }
        }
    });
}
