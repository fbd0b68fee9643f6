//! `haltline import securities`. A file is read whole before any of it is sent.

use std::path::PathBuf;

use anyhow::{Context, Result, bail};

use super::parts::{describe, report, send_securities, unreadable, warn};
use super::{known, whole};
use crate::cli::client::Client;
use crate::cli::output::print;
use crate::inputs::files::listings::Directory;
use crate::inputs::files::prices::DecimalMark;
use crate::inputs::files::{directory, holdings, text};
use crate::market::{Date, Decimal, Tier};

#[derive(clap::Args)]
pub struct Args {
    /// `-` is standard input
    file: PathBuf,
    /// The tier of rows that give none. Tier 2, and any tier for an exchange's directory, goes only to securities that
    /// have none
    #[arg(long, env = "HALTLINE_TIER", value_parser = |text: &str| Tier::try_from(text.parse().unwrap_or(0)))]
    tier: Option<Tier>,
    /// The file's securities are members of the index. Rows with no weight get zero
    #[arg(long, env = "HALTLINE_INDEX_MEMBERS")]
    index_members: bool,
    /// The trading day that the file's closes serve [default: today until the close, then the next]
    #[arg(long, env = "HALTLINE_DATE")]
    date: Option<Date>,
    /// The decimal mark: point or comma
    #[arg(long, env = "HALTLINE_DECIMAL", value_name = "MARK")]
    decimal: Option<DecimalMark>,
    /// The file has every security of the listing markets that it names, so delist the others
    #[arg(long, env = "HALTLINE_COMPLETE")]
    complete: bool,
    /// Allow --complete to delist over a tenth of them
    #[arg(long, env = "HALTLINE_CONFIRM_DELISTING", requires = "complete")]
    confirm: bool,
}

pub async fn run(service: &Client, args: Args) -> Result<()> {
    let file = text::open(&args.file)?;
    let today = service.market(Default::default()).await?.context.as_of.date();
    let mut directory =
        directory::read(file, args.decimal, Some(today)).with_context(|| unreadable(&args.file))?;
    if args.complete && directory.is_holdings {
        bail!("--complete: a fund's holdings are not a whole directory");
    }
    if directory.is_holdings {
        holdings::match_tickers(&mut directory, &known::securities(service).await?);
    }
    // A weight makes a security a member of the index, and the fund may follow another one.
    if directory.is_holdings && !args.index_members {
        directory.securities.iter_mut().for_each(|update| update.listing.index_weight = None);
        directory.warnings.push(
            "the fund's weights were not loaded: if it follows the index, add --index-members".to_owned(),
        );
    }
    if let Some(tier) = args.tier {
        give_tier(service, &mut directory, tier).await?;
    }
    for update in &mut directory.securities {
        update.listing.index_weight =
            update.listing.index_weight.or(args.index_members.then(Decimal::default));
        update.date = update.date.or(args.date);
    }
    let after = whole::sequence(service).await?;
    let tally = send_securities(service, &directory.securities).await?;
    print(&format!("Securities: {}\n", describe(tally)))?;
    let mut delisting = Ok(());
    if args.complete && directory.faults.is_empty() {
        delisting = whole::delist_the_absent(service, &directory.securities, args.confirm).await;
    } else if args.complete {
        directory.warnings.push("nothing was delisted, since some rows could not be read".to_owned());
    }
    // A refused delisting leaves the facts loaded, and suggests that the file was the wrong one.
    whole::print_how_to_undo(service, after).await?;
    warn(&directory.warnings);
    delisting?;
    report(&directory.faults)
}

/// Gives `tier` to the rows that have none of their own.
///
/// Tier 1 is a list of members, so a fund's holdings or a table moves a security up to it. Tier 2 is all the rest, and
/// an exchange's directory has both, so those never change a stored tier.
async fn give_tier(service: &Client, directory: &mut Directory, tier: Tier) -> Result<()> {
    let only_fills = tier != Tier::ONE || directory.is_whole_market;
    let stored = if only_fills { known::tiers(service).await? } else { Default::default() };
    let mut kept = 0;
    for update in directory.securities.iter_mut().filter(|update| update.listing.tier.is_none()) {
        let mut readings = update.symbol.readings();
        // The service takes a symbol in the tape's symbology as it is.
        if readings[0] == update.symbol {
            readings.truncate(1);
        }
        match readings.iter().find_map(|symbol| stored.get(symbol)) {
            Some(stored) => kept += usize::from(*stored != tier),
            None => update.listing.tier = Some(tier),
        }
    }
    if kept > 0 {
        eprintln!(
            "note: Kept the other tier for {kept} of these securities. A `tier` column changes a stored tier."
        );
    }
    Ok(())
}
