//! The market's messages as each source sends them: numbered datagrams, vendors' frames and the list's RSS.

use serde_json::{Value, json};

use super::truth::auctions::{Cents, TrueCollars, bands};
use super::truth::{Primary, TrueHalt, Truth};
use crate::engine::{AuctionFacts, Imbalance, ImbalanceSide, LimitSide, ListingUpdate};
use crate::inputs::feeds::message::{FeedMessage, Payload};
use crate::inputs::feeds::packet::{Protocol, SessionName};
use crate::inputs::feeds::{cts, itch, mold, utdf};
use crate::market::{Date, Decimal, Listing, Price, Reason, Symbol, Tier, Timestamp};

pub fn is_of_nasdaq(symbol: Symbol) -> bool {
    Primary::of(symbol) == Primary::Nasdaq
}

pub fn price(cents: Cents) -> Price {
    Price::from_millionths(cents * 10_000).unwrap()
}

pub fn decimal(cents: Cents) -> Decimal {
    price(cents).into()
}

pub fn collars(symbol: Symbol, TrueCollars { reference, lower, upper, extensions }: TrueCollars) -> Payload {
    Payload::collars(symbol, [reference, lower, upper].map(decimal), extensions.try_into().unwrap()).unwrap()
}

pub fn indication(symbol: Symbol, (price, side): (Cents, ImbalanceSide)) -> Payload {
    let imbalance = Imbalance { side, shares: Some(4_200) };
    Payload::Auction(symbol, Box::new(AuctionFacts::indication(decimal(price), Some(imbalance))))
}

/// One line of an exchange feed.
pub struct Line {
    protocol: Protocol,
    session: SessionName,
    next: u64,
    is_open: bool,
}

impl Line {
    pub fn new(protocol: Protocol) -> Self {
        Self { protocol, session: *b"SIMULATED0", next: 1, is_open: false }
    }

    /// Whether the line carries this security.
    pub fn carries(&self, symbol: Symbol) -> bool {
        self.protocol == Protocol::Itch || is_of_nasdaq(symbol) == (self.protocol == Protocol::Utdf)
    }

    pub fn start_day(&mut self, date: Date, at: Timestamp) -> Vec<u8> {
        self.session = format!("SM{}", date.to_string().replace('-', "")).as_bytes().try_into().unwrap();
        (self.next, self.is_open) = (1, true);
        match self.protocol {
            Protocol::Cts => cts::write::block(0, at, &cts::write::control("CA", at)),
            Protocol::Utdf => self.numbered(at, utdf::write::control("CI", at)),
            Protocol::Itch => self.numbered(at, itch::write::system(b'O', at)),
        }
    }

    pub fn end_day(&mut self, at: Timestamp) -> Vec<Vec<u8>> {
        self.is_open = false;
        let last = match self.protocol {
            Protocol::Cts => return vec![self.numbered(at, cts::write::control("CZ", at))],
            Protocol::Utdf => self.numbered(at, utdf::write::control("CZ", at)),
            Protocol::Itch => self.numbered(at, itch::write::system(b'C', at)),
        };
        vec![last, mold::end_of_session(&self.session, self.next)]
    }

    pub fn heartbeat(&self, at: Timestamp) -> Option<Vec<u8>> {
        self.is_open.then(|| match self.protocol {
            Protocol::Cts => cts::write::block(self.next - 1, at, &cts::write::control("CT", at)),
            Protocol::Utdf | Protocol::Itch => mold::write(&self.session, self.next, &[]),
        })
    }

    /// `None` if the feed has no such message. For a retransmission, `now` is later than the event time.
    pub fn packet(&mut self, decoded: &FeedMessage, now: Timestamp) -> Option<Vec<u8>> {
        let message = self.message(decoded)?;
        Some(match self.protocol {
            Protocol::Utdf => {
                let mut message = message;
                message[5..13].copy_from_slice(&now.unix_nanos().to_be_bytes());
                self.numbered(now, message)
            }
            Protocol::Cts | Protocol::Itch => self.numbered(decoded.at, message),
        })
    }

    /// The security's facts, and whether it starts the day halted for news.
    pub fn morning(&mut self, symbol: Symbol, is_halted: bool, at: Timestamp) -> Vec<Vec<u8>> {
        let listing = Listing { tier: Some(Tier::ONE), ..Listing::default() };
        let update = Box::new(ListingUpdate {
            prior_close: "100".parse().ok(),
            ..ListingUpdate::new(symbol, listing)
        });
        let mut facts = self
            .message(&FeedMessage { at, payload: Payload::Listing { update, whole_leverage: false } })
            .unwrap();
        let mut action = None;
        match self.protocol {
            Protocol::Cts if is_halted => facts[77] = b'P',
            Protocol::Utdf if is_halted => facts[93..96].copy_from_slice(b"HT1"),
            Protocol::Cts | Protocol::Utdf => {}
            Protocol::Itch => {
                facts[19] = letter(Primary::of(symbol));
                let payload = if is_halted {
                    Payload::halt(symbol, Reason::NewsPending, "")
                } else {
                    Payload::Resume(symbol, None)
                };
                action = self.message(&FeedMessage { at, payload });
            }
        }
        [facts].into_iter().chain(action).map(|message| self.numbered(at, message)).collect()
    }

    fn message(&self, decoded: &FeedMessage) -> Option<Vec<u8>> {
        let primary = decoded.payload.symbol().map(Primary::of);
        let is_of_an_auction = matches!(decoded.payload, Payload::Auction(..) | Payload::QuotationOnly(..));
        match self.protocol {
            Protocol::Cts if primary == Some(Primary::Nyse) => cts::write::message(decoded).map(from_nyse),
            Protocol::Cts => cts::write::message(decoded),
            Protocol::Utdf => utdf::write::message(decoded),
            Protocol::Itch if is_of_an_auction && primary != Some(Primary::Nasdaq) => None,
            Protocol::Itch => itch::write::message(decoded, |_| 1),
        }
    }

    fn numbered(&mut self, at: Timestamp, message: Vec<u8>) -> Vec<u8> {
        self.next += 1;
        match self.protocol {
            Protocol::Cts => cts::write::block(self.next - 1, at, &message),
            Protocol::Utdf | Protocol::Itch => mold::write(&self.session, self.next - 1, &[message]),
        }
    }
}

fn letter(primary: Primary) -> u8 {
    match primary {
        Primary::Nyse => b'N',
        Primary::Arca => b'P',
        Primary::Nasdaq => b'Q',
    }
}

/// The CTS writer lists every security on Arca, so this changes the message's sender and its listing market.
fn from_nyse(mut message: Vec<u8>) -> Vec<u8> {
    let listing_market_at = match &message[2..4] {
        b"AS" => 48,
        b"TA" => 64,
        b"TR" => 71,
        b"TS" => 73,
        other => unreachable!("{other:?} is about no security"),
    };
    for position in [4, listing_market_at] {
        if message[position] == letter(Primary::Arca) {
            message[position] = letter(Primary::Nyse);
        }
    }
    message
}

pub const ALPACA_GREETING: &str = r#"[{"T":"success","msg":"connected"},{"T":"success","msg":"authenticated"},
    {"T":"subscription","statuses":["*"],"lulds":["*"]}]"#;
pub const MASSIVE_GREETING: &str = r#"[{"ev":"status","status":"connected"},{"ev":"status","status":"auth_success"},
    {"ev":"status","status":"success"}]"#;

/// Alpaca passes on each tape's own letters.
pub fn alpaca(FeedMessage { at, payload }: &FeedMessage) -> Option<Value> {
    let symbol = payload.symbol()?;
    let is_nasdaqs = is_of_nasdaq(symbol);
    let status = |state: &str, code: &str| json!({"T": "s", "sc": state, "rc": code});
    let mut event = match *payload {
        Payload::Halt(_, reason, _) if is_nasdaqs => {
            let (state, code) = itch::write::action(Some(reason));
            status(&char::from(state).to_string(), code)
        }
        Payload::Halt(_, reason, _) => status("2", &char::from(cts::write::code(reason)).to_string()),
        Payload::QuotationOnly(_, reason) if is_nasdaqs => status("Q", itch::write::action(Some(reason)).1),
        Payload::Resume(..) => status(if is_nasdaqs { "T" } else { "3" }, ""),
        Payload::Bands { lower, upper, .. } => json!({"T": "l", "i": "B", "d": lower, "u": upper}),
        Payload::LimitState(_, limit) if !is_nasdaqs => {
            json!({"T": "l", "i": limit.map_or("H", |limit| if limit == LimitSide::Up { "C" } else { "E" })})
        }
        _ => return None,
    };
    (event["S"], event["t"], event["z"]) =
        (json!(symbol), json!(at), json!(if is_nasdaqs { "C" } else { "A" }));
    Some(json!([event]))
}

/// Massive's bands, with its indicators of a halt and of a reopening for Nasdaq's listings.
pub fn massive_bands(FeedMessage { at, payload }: &FeedMessage, truth: &Truth) -> Option<Value> {
    let symbol = payload.symbol()?;
    let mut event = match *payload {
        Payload::Halt(..) if is_of_nasdaq(symbol) => json!({"i": [17], "l": 0, "h": 0}),
        Payload::Resume(..) if is_of_nasdaq(symbol) => {
            let (lower, upper) = bands(truth.price(symbol, *at));
            json!({"i": [18], "l": decimal(lower), "h": decimal(upper)})
        }
        Payload::Bands { lower, upper, .. } => json!({"i": [15], "l": lower, "h": upper}),
        _ => return None,
    };
    (event["ev"], event["T"], event["t"]) = (json!("LULD"), json!(symbol), json!(at.unix_nanos()));
    Some(json!([event]))
}

pub fn massive_index(FeedMessage { at, payload }: &FeedMessage) -> Option<Value> {
    let Payload::Index(value) = payload else { return None };
    Some(json!([{"ev": "V", "T": "I:SPX", "val": value, "t": at.unix_nanos() / 1_000_000}]))
}

/// The edition of `at`, which is on a whole second: the halts that are open, or have ended that day.
pub fn rss(truth: &Truth, at: Timestamp) -> String {
    let shown = truth.halts.iter().filter(|halt| halt.start <= at && halt.end.date() >= at.date());
    // A new halt in a quotation-only period gets a row of its own.
    let items = shown.flat_map(|halt| {
        let starts = [halt.start].into_iter().chain(halt.halted_again_at.filter(|again| *again <= at));
        starts.map(move |start| item(halt, start, at))
    });
    let items: Vec<String> = items.collect();
    let published =
        jiff::Timestamp::from_second(at.unix_second()).unwrap().strftime("%a, %d %b %Y %H:%M:%S GMT");
    format!(
        r#"<rss xmlns:ndaq="ndaq"><channel><pubDate>{published}</pubDate><ndaq:numItems>{}</ndaq:numItems>{}</channel></rss>"#,
        items.len(),
        items.concat()
    )
}

fn item(halt: &TrueHalt, start: Timestamp, edition: Timestamp) -> String {
    let american = |at: Timestamp| {
        let (year, month, day) = at.date().parts();
        (format!("{month:02}/{day:02}/{year}"), at.wall_time().to_string()[..8].to_owned())
    };
    let since = halt.halted_again_at.filter(|again| *again <= edition).unwrap_or(halt.start);
    let latest = |announcements: &[(Timestamp, Timestamp)]| {
        let standing =
            announcements.iter().rfind(|(announced_at, _)| (since..=edition).contains(announced_at));
        standing.map(|(_, time)| *time)
    };
    let scheduled = latest(&halt.schedule);
    let end = scheduled.or(Some(halt.end).filter(|end| *end <= edition));
    let (code, quotes_from) = match halt.reason {
        Reason::LuldPause => ("LUDP", end.map(|_| start)),
        _ if scheduled.is_some() => ("T3", latest(&halt.quotes)),
        _ => ("T1", None),
    };
    let [(date, time), (_, quote_time), (end_date, end_time)] =
        [Some(start), quotes_from, end].map(|at| at.map(american).unwrap_or_default());
    let fields = [
        ("HaltDate", date.as_str()),
        ("HaltTime", &time),
        ("IssueSymbol", halt.symbol.as_str()),
        ("ReasonCode", code),
        ("ResumptionDate", &end_date),
        ("ResumptionQuoteTime", &quote_time),
        ("ResumptionTradeTime", &end_time),
    ];
    format!("<item>{}</item>", fields.map(|(tag, text)| format!("<ndaq:{tag}>{text}</ndaq:{tag}>")).concat())
}
