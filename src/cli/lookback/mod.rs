//! `haltline lookback`

mod judge;

use std::io::{BufRead, BufReader, BufWriter, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use indicatif::{ProgressBar, ProgressStyle};
use sha2::{Digest, Sha256};
use tokio::sync::mpsc::{Receiver, Sender, channel};
use tokio::task::spawn_blocking;

use super::remote::Http;
use crate::desk::Assessment;
use crate::engine::{Execution, Verdict};
use crate::inputs::files::executions::{self, Executions, Options, Row};
use crate::inputs::files::prices::{DateOrder, DecimalMark, Zone};
use crate::inputs::files::text::Saved;
use crate::tools::lookback::{Output, Summary, Tolerance};
use crate::tools::report::Format;
use judge::Judge;

/// Rows are judged this many at a time, or fewer if they are wide, so memory does not grow with the file.
const ROWS_AT_ONCE: usize = 25_000;
const BYTES_AT_ONCE: usize = 8 << 20;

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
    let judge = Judge::new(args.database, &args.service).await?;

    let name = args.file.file_name().filter(|name| *name != "-");
    let name = name.map_or("standard input".into(), |name| name.to_string_lossy());
    let summary = Summary::new(name.into_owned(), sha256(&args.file)?, args.tolerance);
    let output =
        Output::new(BufWriter::with_capacity(1 << 16, std::io::stdout()), args.format, reader.columns())?;
    // Three parts are under way at once: one is read, one judged and one written.
    let ((to_judge, unjudged), (to_write, judged)) = (channel(1), channel(1));
    let judging = tokio::spawn(assess(unjudged, judge, args.tolerance, to_write));
    let writing = spawn_blocking(move || write(judged, output, summary));
    let read = read(&mut *reader, to_judge).await.with_context(cannot_read);
    let (output, mut summary) = writing.await??;
    let judge = judging.await??;
    read?;
    bar.finish_and_clear();
    (summary.journal, summary.notes) = (judge.journal(), reader.notes());
    output.finish(&summary)?;
    eprint!("{}", summary.text());
    Ok(())
}

/// Some rows, and an assessment of each that holds an execution.
struct Part {
    rows: Vec<Row>,
    assessments: Vec<Assessment>,
}

/// Each of the three stages ends early if the next has failed, which gives the cause.
async fn read(reader: &mut dyn Executions, to_judge: Sender<Vec<Row>>) -> Result<()> {
    while let Ok(place) = to_judge.reserve().await {
        let rows = next_rows(reader)?;
        if rows.is_empty() {
            break;
        }
        place.send(rows);
    }
    Ok(())
}

async fn assess(
    mut unjudged: Receiver<Vec<Row>>,
    mut judge: Judge,
    tolerance: Tolerance,
    to_write: Sender<Part>,
) -> Result<Judge> {
    while let Some(rows) = unjudged.recv().await {
        let executions: Vec<Execution> = rows.iter().filter_map(|row| row.execution).collect();
        let assessments = judge.assess(&executions, tolerance).await?;
        if to_write.send(Part { rows, assessments }).await.is_err() {
            break;
        }
    }
    Ok(judge)
}

fn write<W: Write>(
    mut judged: Receiver<Part>,
    mut output: Output<W>,
    mut summary: Summary,
) -> Result<(Output<W>, Summary)> {
    while let Some(Part { rows, assessments }) = judged.blocking_recv() {
        let mut assessments = assessments.into_iter();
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
    Ok((output, summary))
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
