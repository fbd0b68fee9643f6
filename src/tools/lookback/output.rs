//! Writes each row again with its verdict, as it is judged.

use std::borrow::Cow;
use std::io::Write;

use anyhow::Result;
use csv::ByteRecord;
use serde::Serialize;
use serde::ser::Serializer;

use super::Summary;
use super::html::Page;
use crate::desk::Assessment;
use crate::inputs::files::spreadsheet;
use crate::tools::report::Format;

const ADDED: [&str; 7] = ["verdict", "finding", "rule", "known", "halt_id", "unchecked", "evidence"];

pub struct Output<W: Write> {
    /// The position and name of each of the file's columns that is written again.
    columns: Vec<(usize, String)>,
    target: Target<W>,
}

enum Target<W: Write> {
    Csv(Box<csv::Writer<W>>),
    Json { out: W, is_first: bool },
    Html { out: W, page: Page },
}

impl<W: Write> Output<W> {
    /// Columns of an earlier look-back are left out, so that its output can be judged again.
    pub fn new(mut out: W, format: Format, names: &[String]) -> Result<Self> {
        let is_of_a_lookback = ADDED.iter().all(|added| names.iter().any(|name| name == added));
        let mut columns: Vec<(usize, String)> = Vec::new();
        for (position, name) in names.iter().enumerate() {
            if is_of_a_lookback && ADDED.contains(&name.as_str()) {
                continue;
            }
            // JSON keeps one value of each name, and no cell may be lost.
            let is_taken =
                ADDED.contains(&name.as_str()) || columns.iter().any(|(_, earlier)| earlier == name);
            columns
                .push((position, if is_taken { format!("{name}_{}", position + 1) } else { name.clone() }));
        }
        let names = columns.iter().map(|(_, name)| name.as_str());
        let target = match format {
            Format::Csv => {
                let mut csv = csv::Writer::from_writer(out);
                csv.write_record(names.chain(ADDED).map(|name| spreadsheet::cell(Some(name))))?;
                Target::Csv(Box::new(csv))
            }
            Format::Json => {
                out.write_all(b"{\"executions\": [")?;
                Target::Json { out, is_first: true }
            }
            Format::Html => Target::Html { out, page: Page::new(names.map(str::to_owned).collect()) },
        };
        Ok(Self { columns, target })
    }

    pub fn row(&mut self, cells: &ByteRecord, assessment: &Assessment) -> Result<()> {
        let texts = self.columns.iter().map(|(position, _)| String::from_utf8_lossy(&cells[*position]));
        match &mut self.target {
            Target::Csv(csv) => {
                for text in texts {
                    csv.write_field(as_text_in_a_spreadsheet(text).as_bytes())?;
                }
                let Assessment { verdict, finding, rule, known, halt_id, unchecked, evidence } = assessment;
                let unchecked: Vec<&str> = unchecked.iter().map(|test| test.as_str()).collect();
                csv.write_record([
                    verdict.as_str(),
                    finding.as_str(),
                    rule.as_deref().unwrap_or_default(),
                    known.as_str(),
                    &halt_id.map(|id| id.to_string()).unwrap_or_default(),
                    &unchecked.join(" "),
                    &as_text_in_a_spreadsheet(evidence.into()),
                ])?;
            }
            Target::Json { out, is_first } => {
                out.write_all(if std::mem::take(is_first) { b"\n" } else { b",\n" })?;
                let cells = self.columns.iter().map(|(_, name)| name.as_str()).zip(texts).collect();
                serde_json::to_writer(out, &JsonRow { cells, assessment })?;
            }
            Target::Html { page, .. } => page.add(texts, assessment),
        }
        Ok(())
    }

    pub fn finish(self, summary: &Summary) -> Result<()> {
        match self.target {
            Target::Csv(mut csv) => csv.flush()?,
            Target::Json { mut out, .. } => {
                writeln!(out, "\n],\n\"summary\": {}}}", serde_json::to_string_pretty(summary)?)?;
                out.flush()?;
            }
            Target::Html { mut out, page } => {
                writeln!(out, "{}", page.render(summary))?;
                out.flush()?;
            }
        }
        Ok(())
    }
}

/// A signed number, such as a sale's quantity, is no formula, and stays a number.
fn as_text_in_a_spreadsheet(text: Cow<'_, str>) -> Cow<'_, str> {
    if spreadsheet::is_a_formula(&text) && !text.parse::<f64>().is_ok_and(f64::is_finite) {
        spreadsheet::cell(Some(text)).into()
    } else {
        text
    }
}

#[derive(Serialize)]
struct JsonRow<'a> {
    #[serde(flatten, serialize_with = "in_order")]
    cells: Vec<(&'a str, Cow<'a, str>)>,
    #[serde(flatten)]
    assessment: &'a Assessment,
}

fn in_order<S: Serializer>(cells: &[(&str, Cow<'_, str>)], serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_map(cells.iter().map(|(name, text)| (name, text)))
}
