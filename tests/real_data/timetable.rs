//! Every real pause, against the engine's timetable (O2, O3). The figures are those of `docs/reopening.md`.
//!
//! An engine is told only a pause's start and its listing market. It is then asked about the instant at which the
//! security really reopened, and its answer says whether that was expected.

use std::collections::BTreeMap;
use std::time::Duration;

use haltline::engine::{Engine, Input, Mode, Phase, Reopening};
use haltline::market::Timestamp;
use serde_json::json;

use crate::data;
use crate::snapshots::snapshots;
use crate::support::server::instant_on;

/// The nine pauses in the folder's RSS file are also in the first of these.
const FILES: [&str; 3] = [
    "halts/nyse_luld_pauses_2019_2023.csv",
    "halts/nyse_historical_2023-12_2024-12.csv",
    "halts/nyse_current_2024-12-16.csv",
];
const GRID_MARKETS: [&str; 4] = ["Nasdaq", "NYSE American", "NYSE Arca", "Cboe BZX"];
const MARKET_WIDE_HALTS: [(&str, &str); 4] = [
    ("2020-03-09", "09:34:13"),
    ("2020-03-12", "09:35:44"),
    ("2020-03-16", "09:30:01"),
    ("2020-03-18", "12:56:17"),
];
const TOLERANCE: Duration = Duration::from_secs(3);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Class {
    FirstChance,
    SecondChance,
    OpenEnded,
    ClosingAuction,
    BeforeTheFirst,
    BetweenChances,
    BeforeTheClose,
    AfterTheClose,
    LaterDay,
    NoEnd,
    Absorbed,
}

const PREDICTED: [(Class, &str); 4] = [
    (Class::FirstChance, "At the first chance"),
    (Class::SecondChance, "At the second chance"),
    (Class::OpenEnded, "In the open-ended time"),
    (Class::ClosingAuction, "In the closing auction"),
];
const MISSED: [(Class, &str); 5] = [
    (Class::BeforeTheFirst, "Missed: before the first chance"),
    (Class::BetweenChances, "Missed: between two chances"),
    (Class::BeforeTheClose, "Missed: before a predicted closing auction"),
    (Class::AfterTheClose, "Missed: after the close"),
    (Class::LaterDay, "Missed: on a later day"),
];
const LEFT_OUT: [(Class, &str); 2] =
    [(Class::NoEnd, "Left out: no end is listed"), (Class::Absorbed, "Left out: in a market-wide halt")];

/// Each pause's end, by its listing market, start and symbol.
type Pauses = BTreeMap<(String, Timestamp, String), Option<Timestamp>>;

/// The number of pauses in each class.
#[derive(Default)]
struct Counts(BTreeMap<Class, usize>);

impl Counts {
    fn of<'a>(classes: impl Iterator<Item = &'a Class>) -> Self {
        let mut counts = Self::default();
        classes.for_each(|class| *counts.0.entry(*class).or_default() += 1);
        counts
    }

    fn sum(&self, classes: &[(Class, &str)]) -> usize {
        classes.iter().filter_map(|(class, _)| self.0.get(class)).sum()
    }

    fn judged(&self) -> usize {
        self.sum(&PREDICTED) + self.sum(&MISSED)
    }

    fn share(&self, classes: &[(Class, &str)]) -> f64 {
        100.0 * self.sum(classes) as f64 / self.judged() as f64
    }
}

/// The engine's answer about a pause that has had no message since its start.
fn forecast(market: &str, start: Timestamp) -> impl Fn(Timestamp) -> Option<Reopening> {
    let mut engine = Engine::new(Mode::Live);
    // The public API has no constructor for these inputs, so they are written as the journal stores them.
    for input in [
        json!({"listings": [{"symbol": "XYZ", "listing": {"listing_market": market}, "leaves_index": false}]}),
        json!({"halt": {"symbol": "XYZ", "reason": "luld_pause", "declared_by": "primary"}}),
    ] {
        engine.decide(&serde_json::from_value::<Input>(input).unwrap(), start).unwrap();
    }
    move |now| engine.state().eligibility("XYZ".parse().unwrap(), now).unwrap().reopening
}

fn classify(market: &str, start: Timestamp, end: Option<Timestamp>, market_halts: &[Timestamp]) -> Class {
    let Some(end) = end else { return Class::NoEnd };
    if end.date() != start.date() {
        return Class::LaterDay;
    }
    if market_halts.iter().any(|halt| (start..=end).contains(halt)) {
        return Class::Absorbed;
    }
    let answer_at = forecast(market, start);
    // The lists give whole seconds, and a chance lapses on its third. So this asks just before the listed second.
    let answer = answer_at((end - Duration::from_nanos(1)).max(start));
    let is_first = |chance| answer_at(start).unwrap().next_at == Some(chance);
    match answer.map(|answer| (answer.phase, answer.next_at)) {
        Some((Phase::QuoteOnly, Some(chance))) => {
            assert!(end <= chance + TOLERANCE, "the chance at {chance} still stands at {end}");
            match (is_first(chance), chance <= end) {
                (true, true) => Class::FirstChance,
                (true, false) => Class::BeforeTheFirst,
                (false, true) => Class::SecondChance,
                (false, false) => Class::BetweenChances,
            }
        }
        Some((Phase::QuoteOnly, None)) => Class::OpenEnded,
        Some((Phase::ClosingAuction, Some(close))) if end < close => Class::BeforeTheClose,
        Some((Phase::ClosingAuction, Some(close))) if end <= close + TOLERANCE => Class::ClosingAuction,
        // Five minutes after the close the pause lapses (L19), and has no reopening.
        Some((Phase::ClosingAuction, _)) | None => Class::AfterTheClose,
        Some((phase, _)) => panic!("the pause of {start} is {phase} at {end}"),
    }
}

/// Each pause's class, by its listing market.
fn replay(pauses: &Pauses) -> BTreeMap<&str, Vec<Class>> {
    let market_halts = MARKET_WIDE_HALTS.map(|(date, time)| instant_on(date, time));
    let mut classes: BTreeMap<&str, Vec<Class>> = BTreeMap::new();
    for ((market, start, _), end) in pauses {
        classes.entry(market).or_default().push(classify(market, *start, *end, &market_halts));
    }
    classes
}

/// `None` for a resumption that is blank, or "See Subsequent Halt".
pub fn instant(date: &str, time: &str) -> Option<Timestamp> {
    time.parse::<jiff::civil::Time>().ok()?;
    Some(match date.split('/').collect::<Vec<_>>()[..] {
        [month, day, year] => instant_on(format!("{year}-{month}-{day}"), time),
        _ => instant_on(date, time),
    })
}

/// A pause may be listed twice, once without its end.
fn add(pauses: &mut Pauses, market: &str, symbol: &str, start: Option<Timestamp>, end: Option<Timestamp>) {
    let known = pauses.entry((market.to_owned(), start.unwrap(), symbol.to_owned())).or_default();
    *known = end.or(*known);
}

/// The rows of the table in the docs.
fn table(columns: &[Counts]) -> String {
    let row = |name: &str, cell: &dyn Fn(&Counts) -> String| {
        format!("| {name} | {} |\n", columns.iter().map(cell).collect::<Vec<_>>().join(" | "))
    };
    let mut rows = row("Pauses judged", &|counts| with_commas(counts.judged()));
    rows += &row("**As predicted**", &|counts| format!("**{:.2}%**", counts.share(&PREDICTED)));
    for class in PREDICTED {
        rows += &row(class.1, &|counts| format!("{:.2}%", counts.share(&[class])));
    }
    for class in MISSED.into_iter().chain(LEFT_OUT) {
        rows += &row(class.1, &|counts| with_commas(counts.sum(&[class])));
    }
    rows
}

fn with_commas(count: usize) -> String {
    if count < 1_000 { count.to_string() } else { format!("{},{:03}", count / 1_000, count % 1_000) }
}

#[test]
fn the_pauses_of_2019_to_2024_reopen_as_the_docs_say() {
    let mut pauses = Pauses::new();
    for file in FILES {
        for row in csv::Reader::from_path(data(file)).unwrap().records().map(Result::unwrap) {
            if &row[5] == "LULD pause" {
                add(&mut pauses, &row[4], &row[2], instant(&row[0], &row[1]), instant(&row[6], &row[7]));
            }
        }
    }
    assert_eq!(pauses.len(), 35_580);
    let classes = replay(&pauses);
    assert_eq!(classes.len(), GRID_MARKETS.len() + 1);

    let on_the_grid = Counts::of(GRID_MARKETS.iter().flat_map(|market| &classes[market]));
    let share = on_the_grid.share(&PREDICTED);
    let mut columns = Vec::from(GRID_MARKETS.map(|market| Counts::of(classes[market].iter())));
    columns.extend([on_the_grid, Counts::of(classes["NYSE"].iter())]);
    let table = table(&columns);
    assert!(share >= 99.5, "{table}");
    assert!(include_str!("../../docs/reopening.md").contains(&table), "the docs should say:\n{table}");
}

/// The timetable was drawn up with the earlier pauses in hand, and these are a separate sample.
#[test]
fn no_nasdaq_pause_of_summer_2026_is_a_miss() {
    let mut pauses = Pauses::new();
    for row in snapshots().iter().flat_map(|snapshot| &snapshot.halts) {
        if row.exchange == "Nasdaq" && row.reason.contains("LULD") {
            let start = instant(&row.halt_date, &row.halt_time);
            let end = instant(&row.resumption_date, &row.resumption_trade_time);
            add(&mut pauses, "Nasdaq", &row.symbol, start, end);
        }
    }
    let counts = Counts::of(replay(&pauses)["Nasdaq"].iter());
    assert_eq!((counts.judged(), counts.sum(&MISSED)), (2_197, 0), "{:?}", counts.0);
}
