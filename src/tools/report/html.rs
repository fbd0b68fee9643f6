//! The report as one page, with no script and nothing to fetch.

use std::fmt::{self, Write};

use super::Report;
use super::section::{Cell, Section};
use crate::engine::Mode;

const STYLE: &str = include_str!("page.css");
/// More would be hundreds of printed pages.
const ROWS_SHOWN_MAX: usize = 2_000;

pub fn page(report: &Report) -> String {
    let mut page = String::new();
    write_page(&mut page, report).expect("writing to a string cannot fail");
    page
}

fn write_page(page: &mut String, report: &Report) -> fmt::Result {
    let is_drill = report.mode == Mode::Drill;
    let title = format!("{} of {}", if is_drill { "Drill report" } else { "Trading halts" }, report.date);
    write!(page, r#"<!doctype html><html lang="en"><head><meta charset="utf-8">"#)?;
    write!(page, r#"<meta name="viewport" content="width=device-width, initial-scale=1">"#)?;
    write!(
        page,
        r#"<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">"#
    )?;
    writeln!(
        page,
        "<title>{title} · Haltline</title><style>{STYLE}</style></head><body><main><h1>{title}</h1>"
    )?;
    if is_drill {
        writeln!(page, r#"<p class="drill">DRILL. This was a rehearsal, and not the real market.</p>"#)?;
    }
    write!(page, "<ul>")?;
    for line in &report.summary {
        write!(page, "<li>{}</li>", escaped(line))?;
    }
    writeln!(page, "</ul><p class=\"none\">Times are New York's.</p><h2>Index</h2>")?;
    report.chart.draw(page)?;
    for section in &report.sections {
        write_section(page, section, report)?;
    }
    let (head, sequence, journal) = (report.head_text(), report.head.last_sequence, escaped(&report.journal));
    let written = Cell::Time(report.written_at).words(report.written_at.date());
    writeln!(
        page,
        "<h2>Evidence</h2><p>Haltline wrote this on {} at {written} from the journal {journal}, through event {sequence}. \
         The journal's head was:</p><p><code>{head}</code></p>\
         <p class=\"none\"><code>haltline audit --known HEAD</code> proves that the journal still holds that history. \
         Keys, webhooks, accepted clocks, refused writes and deliveries are kept beside the journal, and its hashes do not cover them.</p>\
         </main></body></html>",
        report.written_at.date()
    )
}

fn write_section(page: &mut String, section: &Section, report: &Report) -> fmt::Result {
    write!(page, "<h2>{}</h2>", escaped(section.title))?;
    if section.rows.is_empty() {
        return writeln!(page, "<p class=\"none\">None.</p>");
    }
    let rows = &section.rows[..section.rows.len().min(ROWS_SHOWN_MAX)];
    let says_something =
        |place: &usize| rows.iter().any(|row| !matches!(row[*place], Cell::Empty | Cell::Flag(false)));
    let shown: Vec<usize> = (0..section.columns.len())
        .filter(|place| !section.columns[*place].1.is_empty())
        .filter(says_something)
        .collect();
    write!(
        page,
        r#"<div class="table" role="region" aria-label="{}" tabindex="0"><table><thead><tr>"#,
        escaped(section.title)
    )?;
    for place in &shown {
        write!(page, "<th>{}</th>", escaped(section.columns[*place].1))?;
    }
    writeln!(page, "</tr></thead><tbody>")?;
    for row in rows {
        write!(page, "<tr>")?;
        for place in &shown {
            let words = row[*place].words(report.date);
            // A note may be one long word, and a price or a time must not be broken.
            let class = if words.len() > 24 { r#" class="long""# } else { "" };
            write!(page, "<td{class}>{}</td>", escaped(&words))?;
        }
        writeln!(page, "</tr>")?;
    }
    writeln!(page, "</tbody></table></div>")?;
    match section.rows.len() - rows.len() {
        0 => Ok(()),
        more => writeln!(page, "<p>The CSV and JSON forms of this report have {more} more rows.</p>"),
    }
}

fn escaped(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}
