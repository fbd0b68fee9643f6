//! The report as one page, with no script and nothing to fetch.

use maud::{DOCTYPE, Markup, PreEscaped, html};

use super::completeness::Record;
use super::contents::Report;
use super::section::{Cell, Section};
use crate::engine::Mode;

pub const STYLE: &str = include_str!("page.css");
/// More would be hundreds of printed pages.
const ROWS_SHOWN_MAX: usize = 2_000;

pub fn page(report: &Report) -> String {
    let is_drill = report.mode == Mode::Drill;
    let title = format!("{} of {}", if is_drill { "Drill report" } else { "Trading halts" }, report.date);
    let (caveat, summary) = report.summary.split_at(usize::from(report.record != Record::Complete));
    let page = html! {
        (DOCTYPE)
        html lang="en" {
            head {
                meta charset="utf-8";
                meta name="viewport" content="width=device-width, initial-scale=1";
                meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'";
                title { (title) " · Haltline" }
                style { (PreEscaped(STYLE)) }
            }
            body {
                main {
                    h1 { (title) }
                    @if is_drill { p.drill { "DRILL. This was a rehearsal, and not the real market." } }
                    @for line in caveat { p.caveat { (line) } }
                    ul { @for line in summary { li { (line) } } }
                    p.none { "Times are New York's." }
                    h2 { "Index" }
                    (report.chart.draw())
                    @for section in &report.sections {
                        h2 { (section.title) }
                        (table(section, report))
                    }
                    (evidence(report))
                }
            }
        }
    };
    page.into_string() + "\n"
}

fn table(section: &Section, report: &Report) -> Markup {
    if section.rows.is_empty() {
        let none = match report.record {
            Record::Complete => "None.",
            Record::Partial => "None on record.",
            Record::None => "No record.",
        };
        return html! { p.none { (none) } };
    }
    let (rows, more) = section.rows.split_at(section.rows.len().min(ROWS_SHOWN_MAX));
    let has_content =
        |column: &usize| rows.iter().any(|row| !matches!(row[*column], Cell::Empty | Cell::Flag(false)));
    let shown: Vec<usize> = (0..section.columns.len())
        .filter(|column| !section.columns[*column].1.is_empty())
        .filter(has_content)
        .collect();
    let cell = |cell: &Cell, heading: &str| {
        let words = cell.words(report.date);
        // A note may be one long word, and a price or a time must not be broken.
        html! { td data-heading=(heading) class=[(words.len() > 24).then_some("long")] { (words) } }
    };
    html! {
        div.table role="region" aria-label=(section.title) tabindex="0" {
            table {
                thead { tr { @for column in &shown { th { (section.columns[*column].1) } } } }
                tbody { @for row in rows { tr { @for column in &shown { (cell(&row[*column], section.columns[*column].1)) } } } }
            }
        }
        @if !more.is_empty() { p { "The CSV and JSON forms of this report have " (more.len()) " more rows." } }
    }
}

fn evidence(report: &Report) -> Markup {
    let date = report.written_at.date();
    html! {
        h2 { "Evidence" }
        p {
            "Haltline wrote this on " (date) " at " (Cell::Time(report.written_at).words(date))
            " from the journal " (report.journal) ", through event " (report.head.last_sequence)
            ". The journal's head was:"
        }
        p { code { (report.head_text()) } }
        p.none {
            code { "haltline audit --known HEAD" } " proves that the journal still holds that history. "
            "Keys, webhooks, accepted clocks, refused writes, uptime, connections and deliveries are kept beside the journal, "
            "and its hashes do not cover them."
        }
    }
}
