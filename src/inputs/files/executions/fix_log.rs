//! The fills in a log of FIX messages, one or more to a line, with any prefix that the engine adds.

use std::collections::{HashSet, VecDeque};
use std::io::{BufRead, BufReader, Read};

use anyhow::{Result, bail};

use super::values::{self, quoted};
use super::{Executions, Row};
use crate::engine::Execution;
use crate::inputs::files::numbers::DecimalMark;
use crate::inputs::files::timestamps::{WrittenDate, Zone, read_timestamp};

const BEGIN_STRING: &[u8] = b"8=FIX";
const MESSAGE_BYTES_MAX: u64 = 1 << 20;
/// A resent fill is recognised among this many earlier ones, at least.
const IDS_REMEMBERED: usize = 100_000;
const COLUMNS: [&str; 8] = ["id", "order_id", "time", "symbol", "side", "quantity", "price", "venue"];

const EXEC_ID: &str = "17";
const EXEC_REF_ID: &str = "19";
const EXEC_TRANS_TYPE: &str = "20";
const LAST_MKT: &str = "30";
const LAST_PX: &str = "31";
const LAST_QTY: &str = "32";
const MSG_TYPE: &str = "35";
const ORDER_ID: &str = "37";
const POSS_DUP_FLAG: &str = "43";
const SENDER_COMP_ID: &str = "49";
const SIDE: &str = "54";
const SYMBOL: &str = "55";
const TRANSACT_TIME: &str = "60";
const SYMBOL_SFX: &str = "65";
const POSS_RESEND: &str = "97";
const BID_PX: &str = "132";
const OFFER_PX: &str = "133";
const EXEC_TYPE: &str = "150";
const SECURITY_TYPE: &str = "167";
const LAST_LIQUIDITY_IND: &str = "851";
const CHECK_SUM: &str = "10";

pub struct FixLog<R> {
    text: BufReader<R>,
    line: u64,
    /// The fills of the last line that have not been taken.
    waiting: VecDeque<Row>,
    columns: Vec<String>,
    utc: Zone,
    /// The senders and ids of recent fills, and of those before them.
    ids: [HashSet<String>; 2],
    fills: u64,
    resent: u64,
    busted: u64,
}

struct Message<'a>(Vec<(&'a str, &'a str)>);

impl<'a> Message<'a> {
    fn get(&self, tag: &str) -> &'a str {
        self.0.iter().find(|(own, _)| *own == tag).map_or("", |(_, value)| value)
    }

    /// FIX 4.2 has a partial fill and a fill, 4.4 a trade and its correction, and 4.0 no ExecType.
    fn is_a_fill(&self) -> bool {
        matches!(self.get(EXEC_TYPE), "" | "1" | "2" | "F" | "G")
            && matches!(self.get(EXEC_TRANS_TYPE), "" | "0" | "2")
            && self.get(LAST_QTY).contains(|digit| matches!(digit, '1'..='9'))
    }

    fn symbol(&self) -> String {
        format!("{} {}", self.get(SYMBOL), self.get(SYMBOL_SFX)).trim().to_owned()
    }
}

impl FixLog<()> {
    pub fn is_one(sample: &[u8]) -> bool {
        sample.windows(BEGIN_STRING.len()).any(|window| window == BEGIN_STRING)
    }
}

impl<R: Read> FixLog<R> {
    pub fn new(text: R) -> Self {
        Self {
            text: BufReader::new(text),
            line: 0,
            waiting: VecDeque::new(),
            columns: COLUMNS.map(str::to_owned).into(),
            utc: "UTC".parse().expect("the time zone data is bundled"),
            ids: Default::default(),
            fills: 0,
            resent: 0,
            busted: 0,
        }
    }

    /// False at the end.
    fn read_line(&mut self) -> Result<bool> {
        let mut bytes = Vec::new();
        let count = self.text.by_ref().take(MESSAGE_BYTES_MAX).read_until(b'\n', &mut bytes)?;
        self.line += 1;
        if count as u64 == MESSAGE_BYTES_MAX {
            bail!(
                "line {}: it is over {MESSAGE_BYTES_MAX} bytes; put each message on a line of its own",
                self.line
            );
        }
        // Logs show the separator as it is, as `^A`, or as a bar.
        let line = String::from_utf8_lossy(&bytes);
        let line =
            if line.contains('\u{1}') { line } else { line.replace("^A", "|").replace('|', "\u{1}").into() };
        for text in line.split("8=FIX").skip(1) {
            self.take(&Message(
                text.split('\u{1}').filter_map(|field| field.trim().split_once('=')).collect(),
            ));
        }
        Ok(count > 0)
    }

    fn take(&mut self, message: &Message<'_>) {
        let is_cut_short = message.get(CHECK_SUM).is_empty() && message.get(LAST_QTY).is_empty();
        if message.get(MSG_TYPE) != "8" {
            return;
        }
        if message.get(EXEC_TYPE) == "H" || message.get(EXEC_TRANS_TYPE) == "1" {
            self.busted += 1;
            return;
        }
        let may_be_a_fill = is_cut_short && matches!(message.get(EXEC_TYPE), "" | "1" | "2" | "F");
        if !message.is_a_fill() && !may_be_a_fill {
            return;
        }
        let is_marked_resent = message.get(POSS_DUP_FLAG) == "Y" || message.get(POSS_RESEND) == "Y";
        if !self.remember(message) && is_marked_resent {
            self.resent += 1;
            return;
        }
        self.fills += 1;
        let (execution, problem) = match self.execution(message) {
            Ok(execution) => (Some(execution), None),
            Err(cause) => (None, Some(format!("line {}: {cause}", self.line))),
        };
        let time =
            execution.map_or(message.get(TRANSACT_TIME).to_owned(), |execution| execution.at.in_new_york());
        let side = values::side(message.get(SIDE)).map_or(message.get(SIDE), |side| side.as_str());
        let [id, order_id, quantity, price, venue] =
            [EXEC_ID, ORDER_ID, LAST_QTY, LAST_PX, LAST_MKT].map(|tag| message.get(tag));
        let cells =
            [id, order_id, &time, &message.symbol(), side, quantity, price, venue].into_iter().collect();
        self.waiting.push_back(Row { cells, execution, problem });
    }

    /// False if this fill has come before.
    fn remember(&mut self, message: &Message<'_>) -> bool {
        let id = format!("{}\u{1}{}", message.get(SENDER_COMP_ID), message.get(EXEC_ID));
        let [recent, older] = &mut self.ids;
        if recent.len() == IDS_REMEMBERED {
            *older = std::mem::take(recent);
        }
        !older.contains(&id) && recent.insert(id)
    }

    fn execution(&mut self, message: &Message<'_>) -> Result<Execution, String> {
        if values::is_no_equity(message.get(SECURITY_TYPE)) {
            return Err(format!(
                "its SecurityType is {}, and only equities are covered",
                message.get(SECURITY_TYPE)
            ));
        }
        if message.get(EXEC_TYPE) == "G" || message.get(EXEC_TRANS_TYPE) == "2" {
            let fill = quoted(message.get(EXEC_REF_ID));
            return Err(format!("it corrects the fill {fill}, and its time may be the correction's"));
        }
        // SendingTime is no stand-in, since a report may be sent long after its fill.
        let time = message.get(TRANSACT_TIME);
        let at = match read_timestamp(time) {
            Some((WrittenDate::Plain(date), Some(time))) => self.utc.instant(date, time),
            _ => None,
        };
        let price = |tag| {
            let read = DecimalMark::Point.read(message.get(tag).as_bytes());
            read.map_err(|_| format!("tag {tag}, {}, is not a price", quoted(message.get(tag))))
        };
        Ok(Execution {
            at: at.filter(|_| values::has_seconds(time.as_bytes())).ok_or_else(|| {
                format!("TransactTime (60), {}, is not a date and a time to the second", quoted(time))
            })?,
            symbol: message.symbol().parse().map_err(|cause| format!("Symbol (55) {cause}"))?,
            price: price(LAST_PX)?,
            side: values::side(message.get(SIDE)),
            venue: message.get(LAST_MKT).parse().ok(),
            bid: price(BID_PX)?,
            ask: price(OFFER_PX)?,
            auction: message.get(LAST_LIQUIDITY_IND) == "4",
            displayed_above_bid: false,
        })
    }
}

impl<R: Read> Executions for FixLog<R> {
    fn columns(&self) -> &[String] {
        &self.columns
    }

    fn next_row(&mut self) -> Result<Option<Row>> {
        while self.waiting.is_empty() && self.read_line()? {}
        if self.fills == 0 {
            bail!("it is a FIX log, and has no execution report of a fill");
        }
        Ok(self.waiting.pop_front())
    }

    fn notes(&self) -> Vec<String> {
        let mut notes = vec!["It read each fill of a FIX log, at its TransactTime, which is UTC.".to_owned()];
        if self.resent > 0 {
            notes.push(format!("Fills that were resent, and are judged once: {}.", self.resent));
        }
        if self.busted > 0 {
            notes.push(format!(
                "Reports that cancel a fill: {}. Those fills are judged all the same.",
                self.busted
            ));
        }
        notes
    }
}
