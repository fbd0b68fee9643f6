//! Plays a table of rows against the engine.
//!
//! A row is `TIME ACTION ARGUMENTS | EXPECTATIONS`, in New York time. A row that is only a date
//! changes the day. An expectation is `path=value`, where a path steps through the answer's JSON and
//! `#` is a length. A bare word is the input's outcome, or its refusal's code. `?` allows any.

use std::collections::BTreeMap;
use std::time::Duration;

use crate::engine::{
    DayReplay, Engine, Entry, Execution, Halt, Input, Mode, Order, QuoteQuestion, Record, Settings, State,
    Stored,
};
use crate::market::{Date, Timestamp};
use serde_json::{Value, json};

pub struct Scenario {
    pub engine: Engine,
    pub journal: Vec<Entry>,
    date: Date,
}

pub fn play(table: &str) -> Scenario {
    play_with(|_| {}, table)
}

pub fn play_with(adjust: impl FnOnce(&mut Settings), table: &str) -> Scenario {
    let mut scenario = Scenario {
        engine: Engine::new(Mode::Live),
        journal: Vec::new(),
        date: "2024-06-12".parse().unwrap(),
    };
    let mut settings = Settings::default();
    adjust(&mut settings);
    scenario.decide(&Input::Settings(settings), "1987-01-02T12:00:00Z".parse().unwrap());
    for row in table.lines().map(str::trim).filter(|row| !row.is_empty()) {
        match row.parse() {
            Ok(date) => scenario.date = date,
            Err(_) => scenario.row(row),
        }
    }
    assert_fold_gives(&scenario.journal, scenario.engine.state());
    scenario
}

/// Folds the journal through the text that a database would hold.
pub fn assert_fold_gives(journal: &[Entry], live: &State) {
    let mut replayed = State::new(live.mode());
    for entry in journal {
        replayed.apply(&serde_json::from_str(&serde_json::to_string(entry).unwrap()).unwrap());
    }
    assert_eq!(&replayed, live);
    assert_eq!(&serde_json::from_str::<State>(&serde_json::to_string(live).unwrap()).unwrap(), live);
}

impl Scenario {
    fn row(&mut self, row: &str) {
        let (action, expectations) = row.split_once('|').unwrap_or((row, ""));
        let words: Vec<&str> = action.split_whitespace().collect();
        let now = self.instant(words[0]).unwrap();
        // Answers are asked before the timers run, as they are when a timer is late.
        let answer = match self.ask(&words[1..], now) {
            Some(answer) => {
                self.decide(&Input::Tick, now);
                answer
            }
            None => self.decide(&self.input(&words[1..], now), now),
        };
        if expectations.trim() == "?" {
            return;
        }
        if answer["refused"] == true {
            assert!(expectations.contains(answer["outcome"].as_str().unwrap()), "{row}\n{answer}");
        }
        for expectation in expectations.split_whitespace() {
            let (path, wanted) = expectation.split_once('=').unwrap_or(("outcome", expectation));
            let wanted = self.instant(wanted).map_or(wanted.to_owned(), |instant| instant.to_string());
            assert_eq!(find(&answer, path), wanted, "{path} in: {row}\n{answer:#}");
        }
    }

    fn ask(&self, words: &[&str], now: Timestamp) -> Option<Value> {
        let state = self.engine.state();
        let mut answer = match words {
            ["market"] => json!(state.market(now)),
            ["may", symbol] => match state.eligibility(symbol.parse().unwrap(), now) {
                Ok(eligibility) => json!(eligibility),
                Err(refusal) => {
                    json!({"refused": true, "outcome": refusal.code, "candidates": refusal.candidates})
                }
            },
            ["may", symbol, venue] => {
                json!(state.eligibility_on(venue.parse().ok(), symbol.parse().unwrap(), now).unwrap())
            }
            ["order", symbol, side, price, bid, flags @ ..] => {
                let order = Order {
                    side: side.parse().unwrap(),
                    price: price.parse().ok(),
                    bid: bid.parse().ok(),
                    ask: None,
                    displayed_above_bid: flags == ["displayed"],
                };
                json!(state.eligibility(symbol.parse().unwrap(), now).unwrap().check(order))
            }
            ["duty", symbol, best, my_bid] => {
                let mut question = QuoteQuestion::default();
                (question.last_sale, question.my_bid) = (best.parse().ok(), my_bid.parse().ok());
                json!(state.quote_obligation(symbol.parse().unwrap(), question, now).unwrap())
            }
            ["levels", date] => json!({"levels": state.levels(date.parse().unwrap())}),
            ["history"] => json!({"halts": self.halts()}),
            ["judge", symbol, at] => {
                self.judge(&Execution::new(self.instant(at).unwrap(), symbol.parse().unwrap()), now)
            }
            _ => return None,
        };
        answer["warnings"] = json!(state.context(now).warnings);
        Some(answer)
    }

    /// As if a node had run all day.
    fn judge(&self, execution: &Execution, now: Timestamp) -> Value {
        let mut replay = DayReplay::new(State::new(Mode::Live));
        self.journal.iter().for_each(|entry| replay.add(entry.clone()));
        let entries = self.journal.iter().filter(|entry| Record::KINDS.contains(&entry.event.kind()));
        let stored = Stored {
            halts: self.halts(),
            entries: entries.cloned().collect(),
            uptime_recorded_from: Some(self.date.start()),
            ..Stored::default()
        };
        let record = Record::new(self.date, stored, replay.last(), self.engine.state());
        let judgement = record.judge(&replay, Duration::ZERO, now)(execution);
        let grounds: String =
            format!("{:?}", judgement.grounds).chars().take_while(char::is_ascii_alphabetic).collect();
        json!({"verdict": judgement.grounds.verdict(), "grounds": grounds, "known": judgement.known})
    }

    /// Words such as `at=10:00` set fields. The others are the action's own arguments.
    fn input(&self, words: &[&str], now: Timestamp) -> Input {
        let (options, words): (Vec<&str>, Vec<&str>) = words.iter().partition(|word| word.contains('='));
        let scope = |symbol: &str| (symbol != "all").then(|| symbol.to_owned());
        let (kind, mut fields) = match words[..] {
            ["close", close] => {
                ("levels", json!({"date": self.date, "prior_close": close, "confirm": false}))
            }
            ["publish", ref levels @ ..] => {
                ("levels", json!({"date": self.date, "published": levels, "confirm": false}))
            }
            ["index", value] => ("index", json!({"value": value, "source": "", "sequence": 0})),
            ["release"] => ("release", json!({"discard": false})),
            ["halt", symbol, reason] => {
                ("halt", json!({"symbol": scope(symbol), "reason": reason, "declared_by": "primary"}))
            }
            ["resume", symbol] => ("resume", json!({"symbol": scope(symbol), "declared_by": "primary"})),
            ["annul", place] => (
                "annul",
                json!({"halt_id": self.halts()[place.parse::<usize>().unwrap()].id, "note": "in error"}),
            ),
            ["shut", date] => ("calendar", json!({"date": date, "change": "closed", "note": "storm"})),
            ["shorten", date, close] => {
                ("calendar", json!({"date": date, "change": {"closes_at": close}, "note": "storm"}))
            }
            ["restore", date] => ("calendar", json!({"date": date, "note": "storm passed"})),
            ["list", symbol, tier, close] => return Self::listing(symbol, tier, close, &options),
            ["trade", symbol, price] => {
                ("trades", json!({"symbol": symbol, "price": price, "at": now, "kind": "regular"}))
            }
            ["quote", symbol, bid, ask] => {
                ("quotes", json!({"symbol": symbol, "bid": bid, "ask": ask, "at": now, "kind": "regular"}))
            }
            ["bands", symbol, lower, upper] => {
                ("bands", json!({"symbol": symbol, "lower": lower, "upper": upper}))
            }
            ["row", list, symbol, reason, start, ref end @ ..] => {
                let row = json!({"symbol": scope(symbol), "reason": reason, "started_at": self.instant(start), "ends_at": end.first().map(|end| self.instant(end))});
                (
                    "halts",
                    json!({"rows": [row], "trading": [], "current": list != "history", "complete": list == "whole"}),
                )
            }
            ["empty", source] => (
                "halts",
                json!({"rows": [], "trading": [], "current": true, "complete": true, "source": source}),
            ),
            ["delist", symbol] => ("delist", json!({"symbol": symbol})),
            ["relist", symbol] => {
                ("listings", json!({"symbol": symbol, "listing": {}, "leaves_index": false, "listed": true}))
            }
            ["directory", ref symbols @ ..] => {
                let row = |symbol| json!({"symbol": symbol, "listing": {}, "leaves_index": false});
                (
                    "directory",
                    json!({"securities": symbols.iter().map(row).collect::<Vec<_>>(), "confirm": false}),
                )
            }
            ["heard", source, ref after @ ..] => {
                let heard = json!({"after": after.first().map(|after| self.instant(after)), "through": now});
                ("source_report", json!({"source": source, "heard": {"Ok": heard}}))
            }
            ["heard_run", source, after, first, next] => {
                let run =
                    json!({"start": first.parse::<u64>().unwrap(), "end": next.parse::<u64>().unwrap()});
                let heard = json!({"after": self.instant(after), "through": now, "numbers": [run]});
                ("source_report", json!({"source": source, "heard": {"Ok": heard}}))
            }
            ["unheard", source, trouble] => {
                ("source_report", json!({"source": source, "heard": {"Err": trouble}}))
            }
            ["close_gap", ref source @ ..] => {
                ("close_gaps", json!({"source": source.first(), "note": "checked"}))
            }
            ["limit", symbol, side] => ("limit_state", json!({"symbol": symbol, "limit": side, "at": now})),
            ["auction", symbol] => ("auction_notices", json!({"symbol": symbol})),
            ["ssr", symbol, status] => ("short_sales", json!({"symbol": symbol, "status": status})),
            _ => panic!("no action {words:?}"),
        };
        for (name, text) in options.iter().map(|option| option.split_once('=').unwrap()) {
            let plain = serde_json::from_str(text).unwrap_or_else(|_| json!(text));
            fields[name] = self.instant(text).map_or(plain, |instant| json!(instant));
        }
        let fields = match kind {
            "trades" => json!({"rows": [fields]}),
            "quotes" | "short_sales" | "listings" | "auction_notices" => json!([fields]),
            _ => fields,
        };
        serde_json::from_value(json!({kind: fields})).unwrap()
    }

    /// A `-` leaves the tier or the close unknown.
    fn listing(symbol: &str, tier: &str, close: &str, options: &[&str]) -> Input {
        let mut listing = json!({"tier": tier.parse::<u8>().ok()});
        options
            .iter()
            .map(|option| option.split_once('=').unwrap())
            .for_each(|(name, text)| listing[name] = json!(text));
        let update = json!({"symbol": symbol, "listing": listing, "prior_close": (close != "-").then_some(close), "leaves_index": false});
        serde_json::from_value(json!({"listings": [update]})).unwrap()
    }

    fn decide(&mut self, input: &Input, now: Timestamp) -> Value {
        // A service records midnight as it comes, so the halts that it lets go are gone by the next input.
        if !matches!(input, Input::Tick) && now.date() != self.engine.state().recorded_at().date() {
            self.decide(&Input::Tick, now);
        }
        let before = self.engine.state().clone();
        let stored = before.history_needed(input, now).into_iter().map(|recall| {
            let wanted = |halt: &Halt| {
                halt.symbol == recall.symbol && halt.ends_at.is_none_or(|end| end >= recall.from)
            };
            (recall, self.halts().into_iter().filter(wanted).collect())
        });
        // A notice of a limit state names no source, and only CTS sends one.
        let sender = if matches!(input, Input::LimitState(_)) { "cts" } else { "" };
        match self.engine.decide_from(sender, &before.attach_history(input.clone(), stored.collect()), now) {
            Ok(decision) => {
                let events: Vec<&str> = decision.entries.iter().map(|entry| entry.event.kind()).collect();
                self.journal.extend(decision.entries);
                json!({"outcome": decision.outcome, "halt": decision.halt, "tally": decision.tally, "events": events})
            }
            Err(refusal) => {
                assert_eq!(self.engine.state(), &before, "a refusal changes nothing");
                json!({"refused": true, "outcome": refusal.code, "message": refusal.message})
            }
        }
    }

    /// The latest record of every halt, in the order in which they were first heard of.
    fn halts(&self) -> Vec<Halt> {
        let records = self.journal.iter().filter_map(|entry| entry.event.halt());
        let latest: BTreeMap<u64, &Halt> = records.map(|halt| (halt.id, halt)).collect();
        latest.into_values().filter(|halt| halt.merged_into.is_none()).cloned().collect()
    }

    /// `10:00`, `10:00:00.5` or `2024-06-13T10:00`.
    fn instant(&self, text: &str) -> Option<Timestamp> {
        let (date, time) =
            text.split_once('T').map_or((Some(self.date), text), |(date, time)| (date.parse().ok(), time));
        Some(date?.at(time.parse().ok()?))
    }
}

fn find(answer: &Value, path: &str) -> String {
    let step = |value: Value, step: &str| match (step, step.parse::<usize>()) {
        ("#", _) => json!(value.as_array().unwrap().len()),
        (_, Ok(place)) => value[place].clone(),
        _ => value.get(step).unwrap_or_else(|| panic!("no {path} in {answer:#}")).clone(),
    };
    let text = |value: &Value| value.as_str().map_or(value.to_string(), str::to_owned);
    match path.split('.').fold(answer.clone(), step) {
        Value::Array(items) => items.iter().map(text).collect::<Vec<_>>().join(","),
        value => text(&value),
    }
}
