//! A look-back as one printable page, with no script and nothing to fetch.

use std::borrow::Cow;
use std::collections::BTreeMap;

use maud::{DOCTYPE, Markup, PreEscaped, html};

use super::Summary;
use super::summary::{DRILL, test_name};
use crate::desk::Assessment;
use crate::desk::words::listed;
use crate::engine::{Status, Verdict};
use crate::tools::report::STYLE;

/// Of each verdict. More would be hundreds of printed pages.
const ROWS_SHOWN_MAX: usize = 2_000;

pub struct Page {
    columns: Vec<String>,
    rows: BTreeMap<Verdict, Vec<(Vec<String>, Assessment)>>,
}

impl Page {
    pub fn new(columns: Vec<String>) -> Self {
        Self { columns, rows: BTreeMap::new() }
    }

    pub fn add<'a>(&mut self, cells: impl Iterator<Item = Cow<'a, str>>, assessment: &Assessment) {
        let rows = self.rows.entry(assessment.verdict).or_default();
        if rows.len() < ROWS_SHOWN_MAX {
            rows.push((cells.map(Cow::into_owned).collect(), assessment.clone()));
        }
    }

    pub fn render(&self, summary: &Summary) -> String {
        let sections = [
            (Verdict::Violation, "Violations"),
            (Verdict::CannotTell, "Cannot tell"),
            (Verdict::Clear, "Clear"),
        ];
        let page = html! {
            (DOCTYPE)
            html lang="en" {
                head {
                    meta charset="utf-8";
                    meta name="viewport" content="width=device-width, initial-scale=1";
                    meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'";
                    title { "Look-back of " (summary.file) " · Haltline" }
                    style { (PreEscaped(STYLE)) }
                }
                body {
                    main {
                        h1 { "Executions tested against trading halts" }
                        @if summary.is_of_a_drill() { p.drill { (DRILL) } }
                        ul { @for line in summary.results() { li { (line) } } }
                        h2 { "Method" }
                        @for line in summary.method() { p.long { (line) } }
                        @for (verdict, title) in sections {
                            h2 { (title) }
                            (self.table(verdict, title, summary.verdicts[&verdict]))
                        }
                    }
                }
            }
        };
        page.into_string()
    }

    fn table(&self, verdict: Verdict, title: &str, count: u64) -> Markup {
        let Some(rows) = self.rows.get(&verdict) else { return html! { p.none { "None." } } };
        html! {
            div.table role="region" aria-label=(title) tabindex="0" {
                table {
                    thead { tr { @for name in &self.columns { th { (name) } } th { "Evidence" } th { "Status as known then" } } }
                    tbody {
                        @for (cells, assessment) in rows {
                            tr {
                                @for text in cells { td class=[(text.len() > 40).then_some("long")] { (text) } }
                                td.long { (assessment.evidence) (not_tested(assessment)) }
                                td { (answer(assessment.known)) }
                            }
                        }
                    }
                }
            }
            @if count > rows.len() as u64 {
                p { "These are the first " (rows.len()) " of " (count) ". The CSV and JSON forms have them all." }
            }
        }
    }
}

fn not_tested(assessment: &Assessment) -> String {
    if assessment.verdict != Verdict::Clear || assessment.unchecked.is_empty() {
        return String::new();
    }
    format!(" It was not tested {}.", listed(assessment.unchecked.iter().map(|test| test_name(*test))))
}

fn answer(status: Status) -> &'static str {
    match status {
        Status::Trading => "Not halted",
        Status::Halted => "Halted",
        Status::Paused => "Paused",
        Status::Reopening => "Waiting to reopen",
        Status::Closed => "Closed",
        Status::Unknown => "Unknown",
    }
}
