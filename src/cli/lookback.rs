//! `haltline lookback`

use std::io::{BufRead, BufReader, BufWriter};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, anyhow, ensure};
use indicatif::{ProgressBar, ProgressStyle};
use reqwest::Method;
use serde::Deserialize;
use sha2::{Digest, Sha256};

use super::client::{Client, Retryable};
use super::remote::Http;
use crate::api::lookbacks::{AskLookback, EXECUTIONS_MAX};
use crate::desk::Assessment;
use crate::engine::{Execution, Mode, Verdict};
use crate::inputs::files::executions::{self, Executions, Options, Row};
use crate::inputs::files::prices::{DateOrder, DecimalMark, Zone};
use crate::inputs::files::text::Saved;
use crate::node::{Days, JournalReading};
use crate::retry::Backoff;
use crate::store::{DatabaseUrl, Store};
use crate::tools::lookback::{self, Journal, Output, Summary, Tolerance};
use crate::tools::report::Format;

/// Rows are judged this many at a time, or fewer if they are wide, so memory does not grow with the file.
const ROWS_AT_ONCE: usize = 100_000;
const BYTES_AT_ONCE: usize = 32 << 20;
/// A service is asked about this many days at once, so that it can answer in time.
const DAYS_AT_ONCE: usize = 5;
/// How long a service that is busy, or is still reading a day, is asked again.
const SERVICE_WAIT: Duration = Duration::from_mins(5);

#[derive(clap::Args)]
pub struct Args {
    /// Executions: a table with `time` and `symbol` columns, or a FIX log. - is standard input
    file: PathBuf,
    /// csv, json or html
    #[arg(long, default_value_t = Format::Csv)]
    format: Format,
    /// Seconds on each side of a halt's start or end in which the verdict is cannot_tell
    #[arg(long, value_name = "SECONDS", default_value_t)]
    tolerance: Tolerance,
    /// Read this database in place of a running service
    #[arg(long, value_name = "URL")]
    database: Option<String>,
    /// The zone of a table's times that name none [default: America/New_York]
    #[arg(long, value_name = "ZONE", alias = "time-zone", alias = "tz")]
    timezone: Option<Zone>,
    /// The order within numeric dates: mdy, dmy or ymd
    #[arg(long, value_name = "ORDER")]
    date_order: Option<DateOrder>,
    /// The decimal mark: point or comma
    #[arg(long, value_name = "MARK")]
    decimal: Option<DecimalMark>,
    #[command(flatten)]
    service: Http,
}

pub async fn run(args: Args) -> Result<()> {
    let cannot_read = || format!("cannot read {}", args.file.display());
    let file = Saved::open(&args.file)?;
    let style = ProgressStyle::with_template("Judging {bar:40} {percent}%, {eta} left")?;
    let bar = ProgressBar::no_length().with_style(style).with_finish(indicatif::ProgressFinish::AndClear);
    let options = Options { zone: args.timezone, date_order: args.date_order, decimal: args.decimal };
    let mut reader = executions::open(&file, &options, Some(&bar)).with_context(cannot_read)?;
    let mut judge = Judge::new(args.database, &args.service).await?;

    let name = args.file.file_name().filter(|name| *name != "-");
    let name = name.map_or("standard input".into(), |name| name.to_string_lossy());
    let mut summary = Summary::new(name.into_owned(), sha256(&args.file)?, args.tolerance);
    let mut output =
        Output::new(BufWriter::with_capacity(1 << 16, std::io::stdout()), args.format, reader.columns())?;
    loop {
        let rows = next_rows(&mut *reader).with_context(cannot_read)?;
        if rows.is_empty() {
            break;
        }
        let executions: Vec<Execution> = rows.iter().filter_map(|row| row.execution).collect();
        let mut assessments = judge.assess(&executions, args.tolerance, &mut summary).await?.into_iter();
        for row in rows {
            let judged = row.execution.and_then(|_| assessments.next());
            let assessment = match (judged, &row.problem) {
                (Some(judged), None) => judged,
                // A cell that cannot be read may hide a violation, but it cannot undo one.
                (Some(judged), Some(_)) if judged.verdict == Verdict::Violation => judged,
                (_, problem) => Assessment::unreadable(problem.as_deref().unwrap_or_default()),
            };
            summary.count(row.execution.map(|execution| execution.at), &assessment);
            output.row(&row.cells, &assessment)?;
        }
    }
    bar.finish_and_clear();
    summary.notes = reader.notes();
    output.finish(&summary)?;
    eprint!("{}", summary.text());
    Ok(())
}

fn next_rows(reader: &mut dyn Executions) -> Result<Vec<Row>> {
    let (mut rows, mut bytes) = (Vec::new(), 0);
    while rows.len() < ROWS_AT_ONCE
        && bytes < BYTES_AT_ONCE
        && let Some(row) = reader.next_row()?
    {
        bytes += row.cells.as_slice().len() + row.cells.len() * size_of::<usize>();
        rows.push(row);
    }
    Ok(rows)
}

/// `None` for a pipe, which cannot be read again.
fn sha256(path: &Path) -> Result<Option<String>> {
    if !path.is_file() {
        return Ok(None);
    }
    let (mut file, mut hash) = (BufReader::new(std::fs::File::open(path)?), Sha256::new());
    while let bytes @ [_, ..] = file.fill_buf()? {
        let count = bytes.len();
        hash.update(bytes);
        file.consume(count);
    }
    Ok(Some(hex::encode(hash.finalize())))
}

enum Judge {
    Database { reading: JournalReading, journal_id: String, days: Days },
    Service(Client),
}

impl Judge {
    async fn new(database: Option<String>, service: &Http) -> Result<Self> {
        let Some(url) = database else {
            let client = service.client()?;
            // Fail before any output, if the service cannot be reached or refuses the key.
            client.send::<serde_json::Value>(client.request(Method::GET, &["v1", "key"])).await?;
            return Ok(Self::Service(client));
        };
        let url: DatabaseUrl = url.parse().map_err(|cause| anyhow!("--database: {cause}"))?;
        let store = Store::open_to_read(&url).await.with_context(|| format!("cannot open {url}"))?;
        let (reading, journal_id) =
            JournalReading::of_database(store).await.with_context(|| format!("cannot read {url}"))?;
        Ok(Self::Database { reading, journal_id, days: Days::default() })
    }

    /// An assessment of each execution, in the same order. `summary` is told which journal they rest on.
    async fn assess(
        &mut self,
        executions: &[Execution],
        tolerance: Tolerance,
        summary: &mut Summary,
    ) -> Result<Vec<Assessment>> {
        match self {
            Self::Database { reading, journal_id, days } => {
                let (mode, sequence) = (reading.present.mode(), reading.present.sequence());
                summary.journal = Some(Journal { id: journal_id.clone(), mode, sequence });
                Ok(lookback::judge(days, reading, executions, tolerance).await?)
            }
            Self::Service(client) => ask_in_parts(client, executions, tolerance, summary).await,
        }
    }
}

/// The part of the service's answer that the command needs.
#[derive(Deserialize)]
struct Judged {
    mode: Mode,
    sequence: u64,
    journal: String,
    executions: Vec<Assessment>,
}

async fn ask_in_parts(
    client: &Client,
    executions: &[Execution],
    tolerance: Tolerance,
    summary: &mut Summary,
) -> Result<Vec<Assessment>> {
    let mut by_time: Vec<usize> = (0..executions.len()).collect();
    by_time.sort_by_key(|position| executions[*position].at);
    let mut assessments = vec![None; executions.len()];
    let mut rest = &by_time[..];
    while let Some(first) = rest.first() {
        let end = executions[*first].at.date().plus_days(DAYS_AT_ONCE as i64).start();
        let count = rest.partition_point(|position| executions[*position].at < end).min(EXECUTIONS_MAX);
        let part = rest.split_off(..count).expect("the count is within them");
        let request = AskLookback {
            executions: part.iter().map(|position| (&executions[*position]).into()).collect(),
            tolerance: Some(tolerance.to_string().parse()?),
        };
        let judged = ask(client, &request).await?;
        ensure!(judged.executions.len() == part.len(), "the service did not judge every execution");
        summary.journal = Some(Journal { id: judged.journal, mode: judged.mode, sequence: judged.sequence });
        for (position, assessment) in part.iter().zip(judged.executions) {
            assessments[*position] = Some(assessment);
        }
    }
    Ok(assessments.into_iter().flatten().collect())
}

async fn ask(client: &Client, request: &AskLookback) -> Result<Judged> {
    let (started, mut backoff) =
        (Instant::now(), Backoff::new(Duration::from_millis(100), Duration::from_secs(2)));
    loop {
        match client.send(client.request(Method::POST, &["v1", "lookbacks"]).json(request)).await {
            Err(error) if error.is::<Retryable>() && started.elapsed() < SERVICE_WAIT => backoff.wait().await,
            answer => return answer,
        }
    }
}
