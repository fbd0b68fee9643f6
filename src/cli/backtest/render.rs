//! A backtest's reports as a table, CSV or JSON.

use std::collections::BTreeMap;

use anyhow::Result;

use crate::cli::output::{eastern, table};
use crate::desk::words::counted;
use crate::inputs::files::spreadsheet::{cell, csv_rows};
use crate::market::Date;
use crate::tools::backtest::{Day, Halted, Report};

/// One date under each rule. A rule may have left it out.
type Row<'a> = (Date, Vec<Option<&'a Day>>);

pub fn what_if(report: &Report) -> &'static str {
    if report.days.iter().any(|day| day.what_if) { " (what-if)" } else { "" }
}

pub fn summarize((title, report): &(String, Report)) -> String {
    let (Some(first), Some(last)) = (report.days.first(), report.days.last()) else {
        return format!("Under {title}: no day could be judged.");
    };
    let reached = |level| report.days.iter().filter(|day| day.level >= level).count();
    let halts = first
        .halts
        .as_ref()
        .map(|_| format!(" Halts: {}.", report.days.iter().flat_map(|day| &day.halts).flatten().count()));
    format!(
        "Under {title}{}: of {} from {} to {}, {} reached Level 1, {} Level 2 and {} Level 3.{}",
        what_if(report),
        counted(report.days.len(), "day", "days"),
        first.date,
        last.date,
        reached(1),
        reached(2),
        reached(3),
        halts.unwrap_or_default()
    )
}

pub fn rows(reports: &[(String, Report)], all_days: bool) -> Vec<Row<'_>> {
    let mut rows = BTreeMap::new();
    for (position, (_, report)) in reports.iter().enumerate() {
        for day in &report.days {
            rows.entry(day.date).or_insert_with(|| vec![None; reports.len()])[position] = Some(day);
        }
    }
    rows.into_iter().filter(|(_, days)| all_days || days.iter().flatten().any(|day| day.level > 0)).collect()
}

fn halts(day: &Day, describe: impl Fn(&Halted) -> String) -> String {
    day.halts.iter().flatten().map(describe).collect::<Vec<_>>().join("; ")
}

pub fn for_a_person(rows: &[Row<'_>], reports: &[(String, Report)]) -> String {
    let verdict = |day: &Day| {
        let end = |halt: &Halted| {
            if halt.ends_at == day.date.end() {
                "the day's end".to_owned()
            } else {
                eastern(halt.ends_at, halt.started_at)
            }
        };
        match (
            day.level,
            halts(day, |halt| {
                format!("{} halt {} to {}", halt.level, eastern(halt.started_at, halt.started_at), end(halt))
            }),
        ) {
            (0, _) => "none".to_owned(),
            (level, _) if day.halts.is_none() => format!("Level {level}"),
            (level, halts) if day.halts.iter().flatten().any(|halt| halt.level.number() == level) => halts,
            (level, halts) => {
                format!("{halts}{}Level {level} with no halt", if halts.is_empty() { "" } else { "; " })
            }
        }
    };
    let mut header = ["Date", "Prior close", "Low", "Change"].map(str::to_owned).to_vec();
    match reports {
        [_] => header.extend(["Level 1", "Rulebook", "Reached"].map(str::to_owned)),
        _ => header.extend(reports.iter().map(|(title, report)| format!("Under {title}{}", what_if(report)))),
    }
    let line = |(date, days): &Row<'_>| {
        let day = days.iter().flatten().next().expect("a row has a day");
        let mut line = vec![
            date.to_string(),
            day.prior_close.to_string(),
            day.low.to_string(),
            format!("{}%", day.low_percent),
        ];
        match days[..] {
            [_] => line.extend([
                day.level_1.to_string(),
                format!("{}{}", day.rulebook, if day.what_if { " (what-if)" } else { "" }),
                verdict(day),
            ]),
            _ => line.extend(days.iter().map(|day| day.map_or("not judged".to_owned(), verdict))),
        }
        line
    };
    table(&[header].into_iter().chain(rows.iter().map(line)).collect::<Vec<_>>())
}

pub fn as_csv(rows: &[Row<'_>], rules: usize) -> String {
    const COLUMNS: [&str; 10] = [
        "prior_close",
        "level_1",
        "level_2",
        "level_3",
        "low",
        "low_percent",
        "level",
        "halts",
        "rulebook",
        "what_if",
    ];
    let cells = |day: &Day| {
        let prices =
            [Some(day.prior_close), Some(day.level_1), day.level_2, day.level_3, Some(day.low)].map(cell);
        let halts =
            halts(day, |halt| format!("{} {}/{}", halt.level.number(), halt.started_at, halt.ends_at));
        [
            &prices[..],
            &[
                day.low_percent.to_string(),
                day.level.to_string(),
                halts,
                cell(Some(&day.rulebook)),
                day.what_if.to_string(),
            ],
        ]
        .concat()
    };
    let names =
        ["", "compare_"][..rules].iter().flat_map(|prefix| COLUMNS.map(|column| format!("{prefix}{column}")));
    let line = |(date, days): &Row<'_>| {
        let each = days.iter().flat_map(|day| day.map_or(vec![String::new(); COLUMNS.len()], cells));
        [date.to_string()].into_iter().chain(each).collect::<Vec<_>>()
    };
    csv_rows(
        [["date".to_owned()].into_iter().chain(names).collect()].into_iter().chain(rows.iter().map(line)),
    )
}

pub fn as_json(rows: &[Row<'_>]) -> Result<String> {
    let item = |(date, days): &Row<'_>| {
        let mut item = days[0].map_or(serde_json::json!({"date": date}), |day| serde_json::json!(day));
        if let Some(compared) = days.get(1) {
            item["compare"] = serde_json::json!(compared);
        }
        item
    };
    Ok(serde_json::to_string_pretty(&rows.iter().map(item).collect::<Vec<_>>())? + "\n")
}
