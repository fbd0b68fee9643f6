//! Seeded inputs at the limits of every type. Whatever the engine takes, the journal must read back.

use crate::engine::{Engine, Entry, Input, Mode, QuoteQuestion, State};
use crate::market::Timestamp;
use serde_json::{Value, json};

const DATES: [&str; 8] = [
    "1700-01-01",
    "1986-12-31",
    "2011-09-14",
    "2024-06-12",
    "2024-06-13",
    "2199-12-30",
    "2199-12-31",
    "2200-12-31",
];
const TIMES: [&str; 5] = ["00:00:00", "13:30:00", "15:00:00", "19:59:59", "23:59:59.999999999"];
const PRICES: [&str; 7] = ["0.000001", "0.01", "50", "3100", "4000", "800000000", "999999999.999999"];
const DECIMALS: [&str; 6] = ["-999999999.999999", "-3", "0", "0.000001", "100", "999999999.999999"];
const SYMBOLS: [&str; 4] = ["A", "ABR-D", "ABRpD", "X#"];
const REASONS: [&str; 6] = ["news_pending", "luld_pause", "price_pause", "mwcb_l1", "mwcb_l3", "unknown"];

struct Draw {
    random: fastrand::Rng,
    /// Most draws fall on this day, so that inputs meet each other.
    day: &'static str,
}

impl Draw {
    fn of(&mut self, choices: &[&'static str]) -> &'static str {
        self.random.choice(choices).unwrap()
    }

    fn date(&mut self) -> &'static str {
        if self.random.u8(0..8) == 0 { self.of(&DATES) } else { self.day }
    }

    fn instant(&mut self) -> String {
        format!("{}T{}Z", self.date(), self.of(&TIMES))
    }

    fn maybe_instant(&mut self) -> Option<String> {
        self.random.bool().then(|| self.instant())
    }

    fn input(&mut self) -> Value {
        let (symbol, price, other) = (self.of(&SYMBOLS), self.of(&PRICES), self.of(&PRICES));
        let (date, at, maybe_at) = (self.date(), self.instant(), self.maybe_instant());
        let (reason, scope) = (self.of(&REASONS), self.random.bool().then_some(symbol));
        let kind = self.of(&["regular", "regular", "opening", "reopening", "closing"]);
        match self.random.u8(0..15) {
            0 => json!({"clock": at}),
            1 => {
                json!({"calendar": {"date": date, "change": self.random.bool().then_some("closed"), "note": "x"}})
            }
            2 => json!({"levels": {"date": date, "prior_close": price, "confirm": true, "note": "x"}}),
            3 => json!({"closes": {"index": "sp500", "closes": {date: price}, "confirm": true, "note": "x"}}),
            4 => json!({"index": {"value": price, "at": maybe_at, "source": "", "sequence": u64::MAX}}),
            5 => json!({"release": {"discard": false}}),
            6 => {
                json!({"halt": {"symbol": scope, "reason": reason, "at": maybe_at, "declared_by": "primary"}})
            }
            7 => json!({"resume": {"symbol": scope, "at": maybe_at, "declared_by": "primary",
                "systems_failure": self.random.bool()}}),
            8 => json!({"listings": [{"symbol": symbol, "prior_close": price, "leaves_index": false,
                "listing": {"tier": self.random.u8(1..=2), "leverage": self.of(&DECIMALS), "kind": "etp"}}]}),
            9 => json!({"trades": {"rows": [{"symbol": symbol, "price": price, "at": at, "kind": kind},
                {"symbol": symbol, "price": other, "at": self.instant(), "kind": "regular"}]}}),
            10 => json!({"quotes": [{"symbol": symbol, "bid": price, "ask": other, "at": at, "kind": kind}]}),
            11 => json!({"bands": {"symbol": symbol, "lower": self.of(&DECIMALS), "upper": price}}),
            12 => json!({"short_sales": [{"symbol": symbol, "at": maybe_at,
                "status": self.of(&["off", "triggered", "continued"])}]}),
            13 => {
                json!({"halts": {"rows": [{"symbol": scope, "reason": reason, "started_at": at, "ends_at": maybe_at}],
                "trading": [], "current": self.random.bool(), "end_open_at": self.maybe_instant(), "archived": []}})
            }
            _ => {
                json!({"halts": {"rows": [], "trading": [{"symbol": symbol, "at": at}], "current": true, "archived": []}})
            }
        }
    }
}

#[test]
fn every_event_and_state_reads_back_and_no_answer_panics() {
    let mut taken = 0;
    for seed in 0..600 {
        let mut draw = Draw { random: fastrand::Rng::with_seed(seed), day: DATES[2 + seed as usize / 2 % 6] };
        let mut engine = Engine::new(if seed % 2 == 0 { Mode::Live } else { Mode::Drill });
        let clock: Timestamp = format!("{}T15:00:00Z", draw.day.min("2199-12-31")).parse().unwrap();
        for _ in 0..40 {
            let input = draw.input();
            let Ok(decision) = engine.decide(&serde_json::from_value::<Input>(input.clone()).unwrap(), clock)
            else {
                continue;
            };
            taken += 1;
            for entry in decision.entries {
                let read = serde_json::from_value::<Entry>(json!(entry)).map_err(|error| error.to_string());
                assert_eq!(read, Ok(entry), "seed {seed}: {input}");
            }
            let (state, symbol) = (engine.state(), draw.of(&SYMBOLS).parse().unwrap());
            let (now, mut question) = (state.now(clock), QuoteQuestion::default());
            question.last_sale = draw.of(&PRICES).parse().ok();
            drop((
                state.market(now),
                state.eligibility(symbol, now),
                state.quote_obligation(symbol, question, now),
            ));
        }
        let read = serde_json::from_value::<State>(json!(engine.state())).map_err(|error| error.to_string());
        assert_eq!(read.as_ref(), Ok(engine.state()), "seed {seed}");
    }
    assert!(taken > 5_000, "only {taken} inputs were taken");
}
