//! All of these lists are synthetic.

use super::{HaltList, by_security, read};
use crate::engine::HaltRow;
use crate::market::Timestamp;

const HEADER: &str = "Halt Date,Halt Time,Symbol,Name,Exchange,Reason,Resume Date,NYSE Resume Time\n";
const GOOD: &str = "2024-06-12,10:00:00,GOOD,G,NYSE,News Pending,2024-06-12,10:30:00\n";
const GOOD_READ: &str = "GOOD news_pending 2024-06-12 10:00:00 ET to 2024-06-12 10:30:00 ET";
const OPEN_READ: &str = "BAD luld_pause 2024-06-12 11:00:00 ET to none";

fn list(text: &str) -> HaltList {
    read(text.as_bytes(), None).unwrap_or_else(|error| panic!("{error}: {text}"))
}

fn rows(list: &HaltList) -> Vec<String> {
    let describe = |row: &HaltRow| {
        let end = row.ends_at.map_or("none".to_owned(), Timestamp::eastern);
        format!("{} {} {} to {end}", row.symbol.unwrap(), row.reason, row.started_at.eastern())
    };
    list.rows.iter().map(describe).collect()
}

/// A good item, and then one that starts at 11:00.
fn rss(name: &str, code: &str, (date, time): (&str, &str)) -> String {
    let item = |values: [&str; 7]| {
        let tags = "IssueSymbol IssueName ReasonCode HaltDate HaltTime ResumptionDate ResumptionTradeTime";
        let fields =
            tags.split(' ').zip(values).map(|(tag, text)| format!("<ndaq:{tag}>{text}</ndaq:{tag}>"));
        format!("<item>{}</item>\n", fields.collect::<String>())
    };
    format!(
        "<rss xmlns:ndaq=\"urn:n\"><channel><ndaq:numItems>2</ndaq:numItems>\n{}{}</channel></rss>",
        item(["GOOD", "G", "T1", "06/12/2024", "10:00:00", "06/12/2024", "10:30:00"]),
        item(["BAD", name, code, "06/12/2024", "11:00:00", date, time])
    )
}

#[test]
fn h5_a_row_with_a_symbol_and_a_start_is_kept_as_open() {
    for (rest, cause) in [
        ("B,NYSE,LULD Pause,2024-06-12,10:59:59", "before it starts"),
        ("B,NYSE,LULD Pause,2024-06-12,TBD", "\"TBD\" is not a time"),
        ("B,NYSE,LULD Pause,2024-06-31,11:05:00", "\"2024-06-31\" is not a date"),
        ("B,NYSE,LULD Pause,,11:05:00", "is not a date"),
        ("B, Inc.,NYSE,LULD Pause,2024-06-12,11:05:00", "it has 9 cells"),
        ("B, Inc.,NYSE,LULD Pause,,", "it has 9 cells"),
        ("B,NYSE,LULD Pause", "it has 6 cells"),
    ] {
        let bad = format!("2024-06-12,11:00:00,BAD,{rest}\n");
        let (first, last) = (list(&format!("{HEADER}{bad}{GOOD}")), list(&format!("{HEADER}{GOOD}{bad}")));
        assert_eq!(rows(&first), [OPEN_READ, GOOD_READ], "{rest}");
        assert_eq!(rows(&last), [GOOD_READ, OPEN_READ], "{rest}");
        assert_eq!(first.faults, [""; 0]);
        let warning = &first.warnings[0];
        assert!(
            warning.starts_with("line 2: the halt of BAD is kept as open") && warning.contains(cause),
            "{warning}"
        );
    }
}

#[test]
fn h5_a_bad_end_on_a_last_line_with_no_break_is_no_cut() {
    for end in ["10:59:59", "TBD", "25:00:00"] {
        let text = format!("{HEADER}{GOOD}2024-06-12,11:00:00,BAD,B,NYSE,LULD Pause,2024-06-12,{end}");
        assert_eq!(rows(&list(&text)), [GOOD_READ, OPEN_READ]);
    }
}

#[test]
fn h5_holds_for_the_rss() {
    for end in [("06/12/2024", "09:42:18"), ("06/12/2024", "soon"), ("", "11:05:00")] {
        let list = list(&rss("B", "LUDP", end));
        assert_eq!(rows(&list), [GOOD_READ, OPEN_READ]);
        assert!(list.warnings[0].starts_with("line 3: the halt of BAD is kept as open"), "{list:?}");
    }
}

#[test]
fn a_name_that_breaks_the_format_costs_no_halt() {
    for name in ["B & Sons", "B <new>", "B\u{1}"] {
        let list = list(&rss(name, "LUDP", ("", "")));
        assert_eq!(rows(&list), [GOOD_READ, OPEN_READ]);
        assert!(list.warnings[0].contains("damaged"));
    }
    for name in ["\"B with no closing quote", "\"B on\ntwo lines\"", "B\0"] {
        let text = format!("{HEADER}2024-06-12,11:00:00,BAD,{name},NYSE,LULD Pause,,\n{GOOD}");
        assert_eq!(rows(&list(&text)), [OPEN_READ, GOOD_READ], "{name}");
    }
}

#[test]
fn a_row_with_no_symbol_or_start_is_reported_and_costs_the_others_nothing() {
    for bad in ["2024-06-12,11:00:00,B?D,B,NYSE,,,", "2024-06-12,,BAD,B,NYSE,,,", "2024-06-12,11:0", "oops"] {
        let list = list(&format!("{HEADER}{GOOD}{bad}\n"));
        assert_eq!(rows(&list), [GOOD_READ]);
        assert!(list.faults[0].starts_with("line 3: "), "{list:?}");
    }
}

#[test]
fn one_bad_end_does_not_turn_the_dates_round() {
    let text = format!("{HEADER}06/12/2024,11:00:00,BAD,B,NYSE,LULD Pause,13/06/2024,11:05:00\n");
    assert_eq!(rows(&list(&text)), [OPEN_READ]);
    let day_first = list(&text.replace("06/12/", "12/06/"));
    assert_eq!(rows(&day_first), [OPEN_READ.replace("none", "2024-06-13 11:05:00 ET")]);
}

#[test]
fn h6_a_deletion_has_no_end() {
    for end in [("06/13/2024", "00:00:01"), ("06/13/2024", "09:30:00"), ("06/12/2024", "00:00:01"), ("", "")]
    {
        let list = list(&rss("B", "D", end));
        assert_eq!(rows(&list)[1], "BAD deleted 2024-06-12 11:00:00 ET to none");
        assert_eq!(list.warnings, [""; 0]);
    }
}

#[test]
fn a_list_names_its_publisher() {
    let nyses = format!("{HEADER}{GOOD}");
    let texts = [rss("B", "T1", ("", "")), nyses.clone(), nyses.replace("NYSE Resume", "Resume")];
    assert_eq!(texts.map(|text| list(&text).publisher), [Some("nasdaq"), Some("nyse"), None]);
}

#[test]
fn market_wide_rows_are_sent_last_and_apart() {
    let parts = by_security(list(&format!("{HEADER}2020-03-09,09:34:13,,,NYSE,mwcb_l1,,\n{GOOD}")).rows, 10);
    let symbols: Vec<Vec<_>> = parts.iter().map(|part| part.iter().map(|row| row.symbol).collect()).collect();
    assert_eq!(symbols, [["GOOD".parse().ok()], [None]]);
}
