//! The account of one day, read from the database alone. Each format shows the same sections.

mod chart;
mod contents;
mod desk;
mod html;
mod market;
mod section;
mod watch;

pub use contents::Report;

use serde_json::{Map, Value, json};

use chart::Chart;
use section::{Cell, Section};

use crate::inputs::files::spreadsheet::csv_rows;
use crate::market::{Date, Timestamp, named};
use crate::store::{Head, Records, Store, StoreError};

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

impl Report {
    /// Without `with_keys`, it leaves out the sections about keys and what they did.
    pub async fn read(store: &Store, date: Date, with_keys: bool) -> Result<Self, StoreError> {
        let unused = || StoreError::Damaged("no service has used this database".to_owned());
        let (mode, journal) = store.identity().await?.ok_or_else(unused)?;
        let mut connection = store.journal();
        let (head, keys) = (connection.poll_head(&Head::default()).await?.head, connection.keys().await?);
        connection.close().await;

        let day = market::Day::read(store, mode, head.last_sequence, date).await?;
        let (mut summary, mut sections) = (day.summary(), day.sections(store).await?);
        sections.push(watch::outages(store, date, Timestamp::now()).await?);
        if with_keys {
            sections.extend(desk::sections(store, &day, &keys).await?);
        } else {
            summary.push(
                "Operators' actions and keys are left out. An operator's key gets those too.".to_owned(),
            );
        }
        for section in sections.iter().filter(|section| section.is_cut) {
            summary.push(format!("\"{}\" holds only its first {} rows.", section.title, section.rows.len()));
        }
        let chart = Chart::read(store, &day).await?;
        Ok(Self { date, mode, summary, journal, head, written_at: Timestamp::now(), chart, sections })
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
        let mut about =
            Section::new("report", "", &[("date", ""), ("mode", ""), ("head", ""), ("detail", "")]);
        let summary = self.summary.join(" ");
        about.add([Cell::of(self.date), Cell::of(self.mode), Cell::of(self.head_text()), Cell::of(summary)]);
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
