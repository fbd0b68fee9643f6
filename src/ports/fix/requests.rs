//! One client's requests (`g` and `e`), and the answers and updates that they call for.

use std::collections::BTreeMap;
use std::sync::Arc;

use foldhash::HashMap;

use super::message::{Message, time};
use super::outbox::{Body, Outbox};
use super::statuses;
use super::tags::*;
use crate::api::eligibility::SYMBOLS_MAX;
use crate::engine::Mode;
use crate::market::{Symbol, Timestamp};
use crate::node::connections::Connection;
use crate::node::statuses::cache::Choice;
use crate::node::statuses::records::{MarketRecord, SecurityRecord, Update};
use crate::node::{Follower, Service, ServiceError};

const MARKET_REQUESTS_MAX: usize = 16;
const ID_BYTES_MAX: usize = 64;
/// For the record of connections, and a drill's report.
pub const CHANNEL: &str = "FIX";

/// A subscription, with the fields that it was last sent.
struct Watch {
    id: String,
    wanted: statuses::Wanted,
    sent: Option<Body>,
    /// A snapshot request, which ends with its answer.
    once: bool,
}

/// A request for every security.
struct All {
    follower: Follower,
    watch: Watch,
    sent: HashMap<Symbol, Body>,
    /// When the follower's last heartbeat was made. Set once every security has been sent.
    heartbeat_at: Option<Timestamp>,
}

/// A request that is refused with a BusinessMessageReject.
enum Refusal {
    Other(String),
    UnknownId,
    UnknownSecurity(String),
    UnsupportedType,
    MissingField(&'static str),
    Unavailable(String),
}

pub struct Requests {
    service: Arc<Service>,
    authorization: Option<Vec<u8>>,
    mode: Mode,
    /// Follows the market and the chosen securities, from the first request on.
    chosen: Option<Follower>,
    /// When the last heartbeat of `chosen` was made.
    chosen_heartbeat_at: Option<Timestamp>,
    connection: Option<Connection>,
    market: Option<Arc<MarketRecord>>,
    /// The end of a market-wide block. It waits until `all` has caught up, or a "ready to trade" from before the
    /// block would count again.
    block_end: Option<Arc<MarketRecord>>,
    of_market: Vec<Watch>,
    /// Each with its Symbol and SymbolSfx, as they were sent.
    of_securities: HashMap<Symbol, Vec<(Watch, Body)>>,
    symbols_by_id: BTreeMap<String, Vec<Symbol>>,
    count: usize,
    all: Option<All>,
    transact_time: TransactTime,
}

/// A market-wide halt gives thousands of records the same time, which is written out once.
#[derive(Default)]
struct TransactTime {
    at: Option<Timestamp>,
    text: String,
}

impl TransactTime {
    fn of(&mut self, record: &SecurityRecord) -> &str {
        let at = record.context.as_of;
        if self.at != Some(at) {
            (self.at, self.text) = (Some(at), time(at));
        }
        &self.text
    }
}

impl Requests {
    pub fn new(service: Arc<Service>, authorization: Option<Vec<u8>>) -> Self {
        Self {
            mode: service.view.state().mode(),
            service,
            authorization,
            chosen: None,
            chosen_heartbeat_at: None,
            connection: None,
            market: None,
            block_end: None,
            of_market: Vec::new(),
            of_securities: HashMap::default(),
            symbols_by_id: BTreeMap::new(),
            count: 0,
            all: None,
            transact_time: TransactTime::default(),
        }
    }

    /// Puts the session on record, under its SenderCompID.
    pub fn note_logon(&mut self, client: &str) {
        self.connection = self.service.open_connection(self.authorization.as_deref(), CHANNEL, Some(client));
    }

    /// An error if the node cannot answer, or the key has been revoked.
    pub fn check(&self) -> Result<(), ServiceError> {
        self.service.present()?;
        Ok(self.service.keys().identify(self.authorization.as_deref()).map(drop)?)
    }

    /// Whether the client subscribes to securities, and not to the market.
    pub fn lacks_the_market(&self) -> bool {
        (self.count > 0 || self.all.as_ref().is_some_and(|all| !all.watch.once)) && self.of_market.is_empty()
    }

    pub fn take(&mut self, request: &Message, out: &mut Outbox) {
        let id = request.get(SECURITY_STATUS_REQ_ID).or(request.get(TRAD_SES_REQ_ID));
        let Err(refusal) = self.answer(request, id.unwrap_or_default(), out) else { return };
        let (reason, text) = match refusal {
            Refusal::Other(text) => (0, text),
            Refusal::UnknownId => (1, "No subscription has this id".to_owned()),
            Refusal::UnknownSecurity(text) => (2, text),
            Refusal::UnsupportedType => (3, "Unsupported Message Type".to_owned()),
            Refusal::Unavailable(text) => (4, text),
            Refusal::MissingField(name) => (5, format!("{name} is missing")),
        };
        let body = Body::default().with_some(REF_SEQ_NUM, request.get(MSG_SEQ_NUM)).with(TEXT, text);
        let body = body.with(REF_MSG_TYPE, request.kind()).with_some(BUSINESS_REJECT_REF_ID, id);
        out.send("j", &body.with(BUSINESS_REJECT_REASON, reason));
    }

    fn answer(&mut self, request: &Message, id: &str, out: &mut Outbox) -> Result<(), Refusal> {
        let (kind, subscription) = (request.kind(), request.get(SUBSCRIPTION_REQUEST_TYPE));
        if !matches!(kind, "e" | "g") {
            return Err(Refusal::UnsupportedType);
        }
        if subscription == Some("2") {
            return if self.stop(kind, id) { Ok(()) } else { Err(Refusal::UnknownId) };
        }
        if id.len() > ID_BYTES_MAX {
            return Err(Refusal::Other(format!("An id is {ID_BYTES_MAX} bytes at most")));
        }
        self.service
            .admit_reader(self.authorization.as_deref())
            .map_err(|denied| Refusal::Other(denied.to_string()))?;
        let watch = Watch {
            id: id.to_owned(),
            wanted: statuses::Wanted {
                details: request.is_set(DETAILS_WANTED),
                reopening: request.is_set(REOPENING_WANTED),
            },
            sent: None,
            once: subscription == Some("0"),
        };
        match (kind, request.get(SYMBOL)) {
            ("g", _) => self.watch_market(watch, out),
            (_, None) => Err(Refusal::MissingField("Symbol")),
            (_, Some("*")) if self.all.is_some() => {
                Err(Refusal::Other("A request for every security is open".to_owned()))
            }
            (_, Some("*")) => {
                self.all = Some(All {
                    follower: self.follow(Choice::All)?,
                    watch,
                    sent: HashMap::default(),
                    heartbeat_at: None,
                });
                Ok(())
            }
            (_, Some(root)) => self.watch_security(root, request.get(SYMBOL_SFX), watch, out),
        }
    }

    fn watch_market(&mut self, watch: Watch, out: &mut Outbox) -> Result<(), Refusal> {
        self.of_market.retain(|other| other.id != watch.id || watch.once);
        if self.of_market.len() >= MARKET_REQUESTS_MAX {
            return Err(Refusal::Other(format!("The limit is {MARKET_REQUESTS_MAX} open requests")));
        }
        self.chosen()?;
        self.of_market.push(watch);
        if self.market.is_some() {
            self.send_market(out);
        }
        Ok(())
    }

    fn watch_security(
        &mut self,
        root: &str,
        suffix: Option<&str>,
        watch: Watch,
        out: &mut Outbox,
    ) -> Result<(), Refusal> {
        // With a space, a suffix reads as on NYSE's lists: `BRK B`, `ABR PRD`.
        let raw_symbol =
            suffix.map_or_else(|| root.to_owned(), |suffix| format!("{root} {suffix}")).parse::<Symbol>();
        let raw_symbol = raw_symbol.map_err(|error| Refusal::UnknownSecurity(error.to_string()))?;
        if self.count >= SYMBOLS_MAX && !watch.once {
            return Err(Refusal::Other(format!("The limit is {SYMBOLS_MAX} subscriptions")));
        }
        let record =
            self.chosen()?.choose(raw_symbol).map_err(|error| Refusal::Unavailable(error.to_string()))?;
        let watches = self.of_securities.entry(raw_symbol).or_default();
        if !watch.once
            && let Some(position) = watches.iter().position(|(other, _)| other.id == watch.id)
        {
            watches.remove(position);
        } else if !watch.once {
            self.symbols_by_id.entry(watch.id.clone()).or_default().push(raw_symbol);
            self.count += 1;
        }
        watches.push((watch, Body::default().with(SYMBOL, root).with_some(SYMBOL_SFX, suffix)));
        self.send_security(&record, out);
        Ok(())
    }

    /// False if no subscription has the id.
    fn stop(&mut self, kind: &str, id: &str) -> bool {
        if kind == "g" {
            return self.of_market.extract_if(.., |watch| watch.id == id).count() > 0;
        }
        let raw_symbols = self.symbols_by_id.remove(id).unwrap_or_default();
        self.count -= raw_symbols.len();
        for raw_symbol in &raw_symbols {
            self.end_watches(*raw_symbol, |watch| watch.id == id);
        }
        self.all.take_if(|all| all.watch.id == id).is_some() || !raw_symbols.is_empty()
    }

    fn end_watches(&mut self, raw_symbol: Symbol, ends: impl Fn(&Watch) -> bool) {
        let Some(watches) = self.of_securities.get_mut(&raw_symbol) else { return };
        watches.retain(|(watch, _)| !ends(watch));
        if watches.is_empty() {
            self.of_securities.remove(&raw_symbol);
            self.chosen.iter_mut().for_each(|follower| follower.forget(raw_symbol));
        }
    }

    fn chosen(&mut self) -> Result<&mut Follower, Refusal> {
        let follower = match self.chosen.take() {
            Some(follower) => follower,
            None => self.follow(Choice::These(Default::default()))?,
        };
        Ok(self.chosen.insert(follower))
    }

    fn follow(&self, choice: Choice) -> Result<Follower, Refusal> {
        let follower = self.service.follow(choice, self.authorization.as_deref());
        let follower = follower.map_err(|error| Refusal::Unavailable(error.to_string()))?;
        follower.ok_or_else(|| Refusal::Unavailable("This node has its limit of subscribers".to_owned()))
    }

    /// The next update, and whether it belongs to the request for every security. Cancel-safe.
    pub async fn next(&mut self) -> Result<(Update, bool), ServiceError> {
        async fn next_of(follower: Option<&mut Follower>) -> Result<Update, ServiceError> {
            match follower {
                Some(follower) => follower.next().await,
                None => std::future::pending().await,
            }
        }
        loop {
            // The first branch that is ready wins, so a block's end goes only once both followers have caught up.
            let update = tokio::select! {
                biased;
                update = next_of(self.chosen.as_mut()) => update?,
                update = next_of(self.all.as_mut().map(|all| &mut all.follower)) => return Ok((update?, true)),
                Some(record) = async { self.block_end.take() } => return Ok((Update::Market(record), false)),
            };
            let is_blocked = self.market.as_ref().is_some_and(|sent| sent.stops_all);
            match update {
                Update::Market(record) if is_blocked && !record.stops_all => self.block_end = Some(record),
                Update::Market(_) => {
                    self.block_end = None;
                    return Ok((update, false));
                }
                Update::Security(_) | Update::Heartbeat(_) => return Ok((update, false)),
            }
        }
    }

    pub fn send(&mut self, update: Update, is_of_all: bool, out: &mut Outbox) {
        match (update, self.all.as_mut().filter(|_| is_of_all)) {
            (Update::Security(record), Some(all)) => {
                let fields = statuses::security(Some(&record), self.mode, out.version, all.watch.wanted);
                if all.sent.get(&record.asked) != Some(&fields) {
                    let instrument = Body::default().with(SYMBOL, record.asked);
                    let at = self.transact_time.of(&record);
                    out.send(
                        "f",
                        &security_message(
                            &all.watch.id,
                            &instrument,
                            all.heartbeat_at.is_some(),
                            &fields,
                            Some(at),
                        ),
                    );
                    all.sent.insert(record.asked, fields);
                    self.service.note_delivery(self.authorization.as_deref(), CHANNEL, record.halt_ids());
                }
            }
            (Update::Heartbeat(heartbeat), Some(all)) => {
                all.heartbeat_at = Some(heartbeat.sent_at);
                self.all.take_if(|all| all.watch.once);
                self.note_heartbeat();
            }
            (Update::Heartbeat(heartbeat), None) => {
                self.chosen_heartbeat_at = Some(heartbeat.sent_at);
                self.note_heartbeat();
            }
            (Update::Market(record), None) => {
                self.market = Some(record);
                self.send_market(out);
            }
            (Update::Security(record), None) => self.send_security(&record, out),
            (Update::Market(_), Some(_)) => {}
        }
    }

    /// A session is as current as the slower of its subscriptions. One with none is sent nothing, and is not current.
    fn note_heartbeat(&self) {
        let has_chosen = self.count > 0 || !self.of_market.is_empty();
        let of_chosen = has_chosen.then_some(self.chosen_heartbeat_at);
        let of_all = self.all.as_ref().filter(|all| !all.watch.once).map(|all| all.heartbeat_at);
        // A subscription with no heartbeat yet is `None`, which is the least.
        let slower = of_chosen.into_iter().chain(of_all).min().flatten();
        if let Some((connection, made_at)) = self.connection.as_ref().zip(slower) {
            connection.note_heartbeat(made_at);
        }
    }

    fn send_market(&mut self, out: &mut Outbox) {
        for watch in &mut self.of_market {
            let fields = statuses::market(self.market.as_deref(), self.mode, out.version, watch.wanted);
            if watch.sent.as_ref() != Some(&fields) {
                let head = Body::default()
                    .with(TRAD_SES_REQ_ID, &watch.id)
                    .with(UNSOLICITED_INDICATOR, flag(watch.sent.is_some()));
                out.send("h", &head.and(&fields));
                let halts = self.market.iter().flat_map(|record| record.market.halt_ids());
                self.service.note_delivery(self.authorization.as_deref(), CHANNEL, halts);
                watch.sent = Some(fields);
            }
        }
        self.of_market.retain(|watch| !watch.once);
    }

    fn send_security(&mut self, record: &SecurityRecord, out: &mut Outbox) {
        for (watch, instrument) in self.of_securities.get_mut(&record.asked).into_iter().flatten() {
            let fields = statuses::security(Some(record), self.mode, out.version, watch.wanted);
            if watch.sent.as_ref() != Some(&fields) {
                let at = self.transact_time.of(record);
                out.send(
                    "f",
                    &security_message(&watch.id, instrument, watch.sent.is_some(), &fields, Some(at)),
                );
                self.service.note_delivery(self.authorization.as_deref(), CHANNEL, record.halt_ids());
                watch.sent = Some(fields);
            }
        }
        self.end_watches(record.asked, |watch| watch.once);
    }

    /// Tells every subscription that its status is unknown, the market's first, and ends them all.
    pub fn withdraw(&mut self, out: &mut Outbox) {
        (self.market, self.block_end) = (None, None);
        self.send_market(out);
        let mut tell = |watch: &Watch, instrument: &Body| {
            let fields = statuses::security(None, self.mode, out.version, watch.wanted);
            out.send("f", &security_message(&watch.id, instrument, true, &fields, None));
        };
        for (watch, instrument) in self.of_securities.drain().flat_map(|(_, watches)| watches) {
            tell(&watch, &instrument);
        }
        if let Some(all) = self.all.take() {
            all.sent.keys().for_each(|symbol| tell(&all.watch, &Body::default().with(SYMBOL, symbol)));
        }
        (self.chosen, self.of_market, self.connection) = (None, Vec::new(), None);
    }
}

fn security_message(
    id: &str,
    instrument: &Body,
    is_update: bool,
    fields: &Body,
    transact_time: Option<&str>,
) -> Body {
    let head = Body::default()
        .with(SECURITY_STATUS_REQ_ID, id)
        .and(instrument)
        .with(UNSOLICITED_INDICATOR, flag(is_update));
    head.with_some(TRANSACT_TIME, transact_time).and(fields)
}

fn flag(is_set: bool) -> &'static str {
    if is_set { "Y" } else { "N" }
}
