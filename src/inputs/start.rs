//! Starts each source of the sources file.

use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result};
use futures_util::FutureExt;

use super::config::{Named, Way};
use super::feeds::handler::FeedHandler;
use super::feeds::reporter::Reporter;
use super::feeds::soup::session::SoupLogin;
use super::feeds::{connection, soup, udp};
use super::lists::Polled;
use super::lists::schedule::List;
use super::vendors::account::Account;
use super::{download, lists, senders, vendors};
use crate::engine::{Settings, SourceKind as Kind};
use crate::node::{Lease, Monitor, Service, SourceState};
use crate::store::Store;

/// Sources whose sockets are bound.
pub struct Prepared(Vec<(Monitor, Kind, Duration, Opened)>);

enum Opened {
    Lines(udp::Bound),
    Soup(SoupLogin),
    Vendor(Account),
    List(List),
    Api,
}

/// Gives `settings` each source, with what it covers and the silence that it is allowed.
pub fn expect(sources: &[Named], settings: &mut Settings) {
    settings.sources =
        sources.iter().map(|source| (source.name.clone(), source.silent_after_seconds)).collect();
    settings.profiles = sources.iter().map(|source| (source.name.clone(), source.profile.clone())).collect();
}

/// Does what can fail, before the node stores anything.
pub fn prepare(sources: Vec<Named>) -> Result<Prepared> {
    let mut prepared = Vec::new();
    for Named { name, profile, silent_after_seconds, way } in sources {
        let kind = profile.kind;
        let opened = match way {
            Way::Lines(lines) => {
                Opened::Lines(udp::bind(lines).with_context(|| format!("the source {name}"))?)
            }
            Way::Soup(login) => Opened::Soup(login),
            Way::Vendor(account) => Opened::Vendor(account),
            Way::List(list) => Opened::List(list),
            Way::Api => Opened::Api,
        };
        let silence_max = Duration::from_secs(silent_after_seconds.into());
        prepared.push((Monitor::new(name, kind.as_str()), kind, silence_max, opened));
    }
    Ok(Prepared(prepared))
}

impl Prepared {
    pub fn monitors(&self) -> Vec<Monitor> {
        self.0.iter().map(|(monitor, ..)| monitor.clone()).collect()
    }

    /// Runs the sources on the current runtime, until the service stops.
    pub fn start(self, service: &Arc<Service>, store: &Store) -> Result<()> {
        let lease = |name: &str| Lease::new(service.clone(), store.clone(), name);
        let publishers = lists::Publishers::default();
        for (monitor, kind, silence_max, opened) in self.0 {
            let reporter = Reporter::new(service.clone(), monitor.clone(), silence_max);
            let own_lease = lease(reporter.name.as_str());
            let task = match opened {
                Opened::Lines(bound) => udp::run(bound, reporter, own_lease).boxed(),
                Opened::Soup(login) => {
                    connection::keep(soup::Soup::new(login), FeedHandler::new(reporter, false), own_lease)
                        .boxed()
                }
                Opened::Vendor(account) => {
                    let handler = FeedHandler::new(reporter, false);
                    connection::keep(vendors::Vendor::new(account), handler, own_lease).boxed()
                }
                Opened::List(list) => {
                    let (client, polled) = (download::client(&list.url)?, Polled::new(list, reporter));
                    let lease = lease(&polled.lease_name());
                    match kind {
                        Kind::Directory => lists::poll_directory(polled, client, lease).boxed(),
                        Kind::ShortSaleList => lists::poll_short_sales(polled, client, lease).boxed(),
                        _ => lists::poll_halts(polled, client, lease, publishers.clone()).boxed(),
                    }
                }
                Opened::Api => senders::show_health(reporter).boxed(),
            };
            spawn(service, monitor, task);
        }
        Ok(())
    }
}

/// Runs a task until the service stops. If it panics, its source must not go on showing as live.
fn spawn(service: &Service, monitor: Monitor, task: impl Future<Output = ()> + Send + 'static) {
    let task = tokio::spawn(service.stopping.clone().run_until_cancelled_owned(task));
    tokio::spawn(async move {
        if task.await.is_err_and(|error| error.is_panic()) {
            monitor.change(|health| {
                tracing::error!(source = %health.name, "a source has stopped on a fault of Haltline's");
                health.state = SourceState::Failed;
                health.detail = Some("it has stopped on a fault of Haltline's: restart this node".to_owned());
            });
        }
    });
}
