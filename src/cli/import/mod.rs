//! `haltline import`

mod capture;
mod closes;
mod halts;
mod itch;
mod known;
mod parts;
mod recording;
mod securities;
mod short_sales;
mod whole;

use anyhow::Result;

use super::remote::Http;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    service: Http,
    #[command(subcommand)]
    kind: Kind,
}

#[derive(clap::Subcommand)]
enum Kind {
    /// Daily closes of an index. Each sets the next trading day's levels
    Closes(closes::Args),
    /// NYSE's halts CSV or Nasdaq Trader's halts RSS
    Halts(halts::Args),
    /// Nasdaq's symbol directory or screener, a fund's holdings, or a table with a `symbol` column
    Securities(securities::Args),
    /// Nasdaq's, NYSE's or Cboe's list of short sale restrictions, or a table of them
    ShortSales(short_sales::Args),
    /// Nasdaq TotalView-ITCH 5.0
    Itch(itch::Args),
    /// A pcap or pcapng of CTS, UTDF or ITCH
    Capture(capture::Args),
    /// Take back an import of securities, with the two numbers that it printed
    Undo(whole::Undo),
}

pub async fn run(args: Args) -> Result<()> {
    let service = args.service.client()?;
    match args.kind {
        Kind::Closes(closes) => closes::run(&service, closes).await,
        Kind::Halts(halts) => halts::run(&service, halts).await,
        Kind::Securities(securities) => securities::run(&service, securities).await,
        Kind::ShortSales(list) => short_sales::run(&service, list).await,
        Kind::Itch(itch) => itch::run(&service, itch).await,
        Kind::Capture(capture) => capture::run(&service, capture).await,
        Kind::Undo(undo) => whole::undo(&service, undo).await,
    }
}
