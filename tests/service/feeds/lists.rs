//! The directory and the short sale list, on a schedule.

use crate::support::mocks::{Publisher, other_listed};
use crate::support::packets::cts::{block, reference};
use crate::support::server::{Database, Server, eventually};
use crate::support::sources::{at, free_address, send};

// H6.
#[test]
fn the_directory_delists_what_left_it_and_not_what_a_feed_listed_first() {
    let (database, site, line) = (Database::sqlite(), Publisher::start(), free_address());
    Server::morning(&database).kill();
    site.publish("/otherlisted.txt", other_listed(&["IBM", "GONE"]));
    let sources = format!(
        "[[source]]\nname = 'directory'\nkind = 'directory'\nurl = '{}/otherlisted.txt'\nevery = 1\n\
         [[source]]\nname = 'cts'\nkind = 'cts'\nlines = [['{line}']]",
        site.url()
    );
    let server = Server::with_sources(&database, &sources, &["--clock", "manual"], &[]);
    server.awaits("/v1/securities/GONE", "listing_market=NYSE");
    let listed = ["NEWCO", "GONE"].map(|symbol| reference(symbol, "10", "2", 0, "0  "));
    send(line, &block(1, at("2024-06-12 08:00"), &listed));
    server.awaits("/v1/securities/NEWCO", "tier=2");

    site.publish("/otherlisted.txt", other_listed(&["IBM"]));
    server.awaits_of("GONE", "status=halted blocks.0.reason=deleted");
    let polls = site.requests("/otherlisted.txt").len();
    eventually("it is read twice more", || {
        (site.requests("/otherlisted.txt").len() > polls + 2).then_some(())
    });
    server.awaits_of("GONE", "status=halted");
    server.awaits_of("NEWCO", "may_trade=true");

    // A file that is cut short delists nothing.
    site.publish("/otherlisted.txt", other_listed(&["OTHER"]).split("File Creation").next().unwrap());
    server
        .awaits("/v1/sources", "sources.0.state=failed sources.0.detail~short source_warnings~source_failed");
    server.awaits_of("IBM", "may_trade=true");
}

#[test]
fn the_short_sale_list_is_the_days_own_once_there_is_one() {
    let (database, site) = (Database::sqlite(), Publisher::start());
    Server::morning(&database).kill();
    let list =
        |row: &str| format!("Symbol,Security Name,Market Category,Trigger Time\n{row}\n20240612041500\n");
    site.publish("/shorthalts20240611.txt", list("AAA,Synthetic Inc.,Q,6/11/2024 9:45:00 AM"));
    let sources = format!(
        "[[source]]\nname = 'ssr'\nkind = 'short_sale_list'\nurl = '{}/shorthalts{{date}}.txt'\nevery = 1",
        site.url()
    );
    let server = Server::with_sources(&database, &sources, &["--clock", "manual"], &[]);
    server.awaits_of("AAA", "short_sale_restricted=true");
    server.set_clock("2024-06-12 10:00");
    site.publish("/shorthalts20240612.txt", list("BBB,Synthetic Inc.,Q,6/12/2024 9:50:00 AM"));
    server.awaits_of("BBB", "short_sale_restricted=true");
    server.awaits("/v1/sources", "sources.0.state=live");

    // The file still comes, and its own stamp is eleven days old (K9).
    site.publish("/shorthalts20240624.txt", list("BBB,Synthetic Inc.,Q,6/12/2024 9:50:00 AM"));
    server.set_clock("2024-06-24 08:00");
    server.awaits("/v1/sources", "sources.0.state=failed");
}
