//! `haltline audit`

use std::path::PathBuf;

use anyhow::{Context, Result, bail};

use super::database::Database;
use super::output::print;
use crate::desk::words::counted;
use crate::market::{Date, Symbol};
use crate::store::Store;
use crate::tools::audit::{Audit, Export, Ticks};

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    database: Database,
    /// A head that an earlier audit printed. The journal must still hold it
    #[arg(long, env = "HALTLINE_KNOWN", value_name = "BATCH:HASH", value_parser = head)]
    known: Vec<(u64, Vec<u8>)>,
    /// Check only what came after this head, which an earlier audit printed
    #[arg(long, env = "HALTLINE_SINCE", value_name = "BATCH:HASH", value_parser = head)]
    since: Option<(u64, Vec<u8>)>,
    /// Also write this day's evidence to a file
    #[arg(long, env = "HALTLINE_EXPORT", value_name = "DATE")]
    export: Option<Date>,
    /// The file to export to [default: evidence-DATE.jsonl]
    #[arg(long, env = "HALTLINE_OUT", value_name = "FILE", requires = "export")]
    out: Option<PathBuf>,
    /// Leave trades and quotes out of the export. Each line can still be checked against its hash
    #[arg(long, requires = "export")]
    no_ticks: bool,
    /// Export only these securities' trades and quotes
    #[arg(long, value_delimiter = ',', requires = "export", conflicts_with = "no_ticks")]
    symbols: Vec<Symbol>,
}

pub async fn run(args: Args) -> Result<()> {
    let url = args.database.url()?;
    let store = Store::open_to_read(&url).await.with_context(|| format!("cannot open {url}"))?;
    let path = args.export.map(|date| (date, args.out.unwrap_or(format!("evidence-{date}.jsonl").into())));
    let ticks = match &args.symbols[..] {
        [] if args.no_ticks => Ticks::None,
        [] => Ticks::All,
        symbols => Ticks::Of(symbols.iter().flat_map(|raw_symbol| raw_symbol.readings()).collect()),
    };
    let mut export = path.as_ref().map(|(date, path)| Export::create(*date, path, ticks)).transpose()?;
    let since = args.since.as_ref().map(|(number, _)| *number);
    let findings =
        Audit::run(&store, args.known.into_iter().chain(args.since).collect(), since, export.as_mut())
            .await
            .with_context(|| format!("the audit of {url} failed"))?;

    let head = &findings.head;
    let chain = match since {
        Some(number) => format!(
            "What came before batch {number}, with its snapshots and halts, was taken on trust. The chain after it"
        ),
        None => format!(
            "The chain of {} and {}",
            batches(head.number),
            counted(head.last_sequence, "event", "events")
        ),
    };
    print(&format!("{chain} is whole. Its head is {}:{}\n", head.number, hex::encode(&head.hash)))?;
    print(&format!(
        "{} and {} agree with the events.\n",
        counted(findings.halts, "halt", "halts"),
        counted(findings.snapshots, "snapshot", "snapshots")
    ))?;
    if let Some(number) = findings.pruned_through {
        print(&format!(
            "Trades and quotes through batch {number} were pruned, so decisions are checked from five minutes after it.\n"
        ))?;
    }
    if let Some((export, (date, path))) = export.zip(path) {
        print(&format!("Wrote the {} of {date} to {}.\n", batches(export.finish()?), path.display()))?;
    }
    if findings.of_older_rules > 0 {
        let verdict = match &findings.corrections {
            Some((count, first)) => {
                format!("Today's rules would decide or record {count} of them otherwise. The first: {first}")
            }
            None => "Today's rules give the same events.".to_owned(),
        };
        print(&format!(
            "{} batches were decided by an older revision of the rules. {verdict}\n",
            findings.of_older_rules
        ))?;
    }
    if let Some((count, first)) = findings.differences {
        bail!(
            "{count} of {} batches are decided otherwise by this release. The first: {first}",
            findings.decided_again
        );
    }
    print(&format!("{} batches were decided again, and gave the same events.\n", findings.decided_again))
}

fn batches(count: impl ToString) -> String {
    counted(count, "batch", "batches")
}

fn head(text: &str) -> Result<(u64, Vec<u8>), &'static str> {
    text.split_once(':')
        .and_then(|(number, hash)| Some((number.parse().ok()?, hex::decode(hash).ok()?)))
        .ok_or("give it as an audit printed it")
}
