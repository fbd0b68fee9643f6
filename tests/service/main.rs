//! The real binary, over its real ports, on real databases.

/// Makes two tests of each function that takes a database: one on SQLite and one on Postgres.
macro_rules! on_both_databases {
    ($($name:ident),+ $(,)?) => {$(
        mod $name {
            use crate::support::server::Database;

            #[test]
            fn sqlite() {
                super::$name(&Database::sqlite());
            }

            #[test]
            fn postgres() {
                super::$name(&Database::postgres());
            }
        }
    )+};
}

mod access;
mod audit;
mod auditor;
mod backtest;
mod bad_input;
mod cannot_know;
#[cfg(target_os = "linux")]
mod clock_steps;
mod commands;
mod connections;
mod contracts;
#[cfg(target_os = "linux")]
mod coverage;
mod desk;
mod directory;
mod drills;
mod every_rpc;
mod failover;
mod faults;
mod feeds;
mod files;
mod fix;
mod formats;
mod grpc;
mod history;
mod imports;
mod lifecycle;
mod limits;
mod nodes;
mod past;
mod ports;
mod relays;
mod releases;
mod reopening;
mod secrets;
mod securities;
mod sources;
mod statuses;
mod streams;
#[path = "../support/mod.rs"]
mod support;
mod ticks;
#[cfg(target_os = "linux")]
mod uptime;
mod volume;
mod webhooks;
