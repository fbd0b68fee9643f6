//! The account of one day, read from the database alone. Each format shows the same sections.

mod chart;
mod completeness;
mod connections;
mod contents;
mod desk;
mod halts;
mod html;
mod market;
mod section;
mod summary;
mod warnings;

pub use contents::Report;
pub use html::STYLE;

use serde_json::{Map, Value, json};

use chart::Chart;
use completeness::Completeness;
use section::{Cell, Section};

use crate::engine::Mode;
use crate::inputs::files::spreadsheet::csv_rows;
use crate::market::{Date, Timestamp, named};
use crate::store::{Head, Records, Store, StoreError, UptimeSpan};

named! {
    /// How a report is written.
    pub enum Format {
        /// One printable page.
        Html = "html",
        /// One object, with a list for each section.
        Json = "json",
        /// One table, whose first column names each row's section.
        Csv = "csv",
    }
}

impl Format {
    pub fn media_type(self) -> &'static str {
        match self {
            Self::Html => "text/html; charset=utf-8",
            Self::Json => "application/json",
            Self::Csv => "text/csv; charset=utf-8",
        }
    }
}

/// Who a report is for.
#[derive(Clone, Copy)]
pub enum Audience<'a> {
    /// Is shown every key, and what each did.
    Auditor,
    /// The holder of this key, who is shown no other.
    Key(&'a str),
}

impl Report {
    /// A node gives `own_uptime`, the spans in which it could answer that it has not stored yet.
    pub async fn read(
        store: &Store,
        date: Date,
        audience: Audience<'_>,
        own_uptime: &[UptimeSpan],
    ) -> Result<Self, StoreError> {
        let unused = || StoreError::Damaged("no service has used this database".to_owned());
        let (mode, journal) = store.identity().await?.ok_or_else(unused)?;
        let mut connection = store.journal();
        let (head, keys) = (connection.poll_head(&Head::default()).await?.head, connection.keys().await?);
        connection.close().await;

        let day = market::Day::read(store, mode, head, date).await?;
        let completeness = Completeness::read(store, &day, own_uptime).await?;
        let mut summary = summary::sentences(&day, &completeness);
        let mut sections = vec![day.levels(store).await?, halts::section(&day)];
        sections.extend(completeness.sections());
        sections.extend([
            day.reopenings(store).await?,
            day.doubtful_values(store).await?,
            warnings::section(&day.warnings),
            day.sources(store).await?,
        ]);
        let only_key = match audience {
            Audience::Auditor => {
                sections.extend(desk::sections(store, &day, &keys).await?);
                None
            }
            Audience::Key(name) => {
                let left_out =
                    "Operators' actions and other keys are left out. An auditor's key gets those too.";
                summary.push(left_out.to_owned());
                Some(name)
            }
        };
        if mode == Mode::Live {
            sections.push(connections::section(store, date, only_key).await?);
        }
        for section in sections.iter().filter(|section| section.is_cut) {
            summary.push(format!("\"{}\" holds only its first {} rows.", section.title, section.rows.len()));
        }
        let chart = Chart::read(store, &day, completeness.unseen(&day)).await?;
        let (record, written_at) = (completeness.record(), Timestamp::now());
        Ok(Self { date, mode, record, summary, journal, head: day.head, written_at, chart, sections })
    }

    pub fn render(&self, format: Format) -> String {
        match format {
            Format::Html => html::page(self),
            Format::Json => format!("{:#}\n", self.json()),
            Format::Csv => self.csv(),
        }
    }

    /// As `haltline audit` prints it, and takes it with `--known`.
    fn head_text(&self) -> String {
        format!("{}:{}", self.head.number, hex::encode(&self.head.hash))
    }

    fn json(&self) -> Value {
        let mut all = json!({
            "date": self.date,
            "mode": self.mode,
            "record": self.record,
            "summary": self.summary,
            "written_at": self.written_at.in_new_york(),
            "journal": {"id": self.journal, "head": self.head_text(), "sequence": self.head.last_sequence},
        });
        for section in self.sections.iter().chain([&self.chart.section()]) {
            let object = |row: &Vec<Cell>| {
                let fields = section
                    .columns
                    .iter()
                    .zip(row)
                    .map(|((name, _), cell)| ((*name).to_owned(), cell.json()));
                Value::Object(Map::from_iter(fields))
            };
            all[section.name] = section.rows.iter().map(object).collect();
        }
        all
    }

    fn csv(&self) -> String {
        let mut about = Section::new(
            "report",
            "",
            &[("date", ""), ("mode", ""), ("head", ""), ("detail", ""), ("record", "")],
        );
        let summary = self.summary.join(" ");
        about.add([
            Cell::of(self.date),
            Cell::of(self.mode),
            Cell::of(self.head_text()),
            Cell::of(summary),
            Cell::of(self.record),
        ]);
        let index = self.chart.section();
        let sections: Vec<&Section> = std::iter::once(&about).chain(&self.sections).chain([&index]).collect();
        let mut names = vec!["section"];
        for (name, _) in sections.iter().flat_map(|section| section.columns) {
            if !names.contains(name) {
                names.push(name);
            }
        }
        let mut rows = vec![names.iter().map(ToString::to_string).collect::<Vec<_>>()];
        for section in sections {
            for row in &section.rows {
                let cell = |name: &&str| {
                    let column = section.columns.iter().position(|(own, _)| own == name);
                    column.map_or(String::new(), |column| row[column].csv())
                };
                rows.push(
                    std::iter::once(section.name.to_owned()).chain(names[1..].iter().map(cell)).collect(),
                );
            }
        }
        csv_rows(rows)
    }
}
