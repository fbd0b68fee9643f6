//! One client's connection, from its Logon to its end.

use std::collections::HashSet;
use std::net::SocketAddr;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use futures_util::FutureExt;
use tokio::io::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt};
use tokio::time::{sleep, timeout};

use super::message::{self, BODY_BYTES_MAX, Cut, Message};
use super::outbox::Version;
use super::refusals::{Refusal, RefusalLog, shown};
use super::requests::{CHANNEL, Requests};
use super::session::{Phase, Session};
use super::tags::{PASSWORD, RAW_DATA, SENDER_COMP_ID};
use crate::node::{Service, ServiceError};

const LOGON_WAIT: Duration = Duration::from_secs(10);
const LOGOUT_WAIT: Duration = Duration::from_secs(2);
/// A client that comes back at once may be here before the end of its last connection is seen.
const PREDECESSOR_WAIT: Duration = Duration::from_millis(300);
const LOOK_EVERY: Duration = Duration::from_millis(100);
/// How long a client may follow securities, and not the market, before the log tells of it.
const MARKET_REQUEST_WAIT: Duration = Duration::from_secs(2);
/// The first byte of a TLS handshake.
const TLS_HANDSHAKE: u8 = 0x16;
/// Updates are gathered up to this size before they are written.
const WRITE_BYTES: usize = 16 * 1024;

#[derive(Clone)]
pub struct Settings {
    pub comp_id: String,
    /// The SenderCompIDs that may log on. None is any.
    pub clients: Vec<String>,
}

/// A session's version, its key's name and its SenderCompID. With the key, one firm cannot lock another out.
type Identity = (Version, Arc<str>, String);

pub struct Acceptor {
    service: Arc<Service>,
    settings: Settings,
    logged_on: Mutex<HashSet<Identity>>,
    pub refusals: RefusalLog,
}

struct LoggedOn<'a>(&'a Acceptor, Identity);

impl Drop for LoggedOn<'_> {
    fn drop(&mut self) {
        self.0.logged_on.lock().unwrap_or_else(PoisonError::into_inner).remove(&self.1);
    }
}

impl Acceptor {
    pub fn new(service: Arc<Service>, settings: Settings) -> Self {
        Self { service, settings, logged_on: Mutex::default(), refusals: RefusalLog::default() }
    }

    /// `keep_slot` is called once the client has shown its key, and returns whether the port has room.
    pub async fn serve(
        &self,
        mut stream: impl AsyncRead + AsyncWrite + Unpin,
        peer: Option<SocketAddr>,
        keep_slot: impl FnOnce() -> bool,
    ) {
        let mut unread = Vec::new();
        let logon = match timeout(LOGON_WAIT, first_message(&mut stream, &mut unread)).await {
            Ok(Ok(Some(logon))) => logon,
            // A load balancer's probe connects and leaves, and tries no Logon.
            Ok(Ok(None)) => return,
            Ok(Err(refusal)) => return self.refusals.note(peer, None, refusal),
            Err(_) => {
                let (bytes, seconds) = (unread.len(), LOGON_WAIT.as_secs());
                let detail = format!("No whole message came within {seconds} seconds, only {bytes} bytes");
                return self.refusals.note(peer, None, Refusal::new("timeout", detail));
            }
        };
        let mut session = match self.session_of(&logon) {
            Ok(session) => session,
            Err(refusal) => return self.refusals.note(peer, logon.get(SENDER_COMP_ID), refusal),
        };
        let key = logon.get(PASSWORD).or(logon.get(RAW_DATA)).map(|key| format!("Bearer {key}").into_bytes());
        let name = self.service.keys().identify(key.as_deref()).map(|caller| caller.name.clone());
        let mut requests = Requests::new(self.service.clone(), key);
        let mut _logged_on = None;
        match (name, requests.check()) {
            (Err(_), _) => session.refuse("key", "Give a valid key in Password (554), or in RawData (96)"),
            (_, Err(cause)) => session.refuse("unavailable", &cause.to_string()),
            _ if !keep_slot() => session.refuse("connections", "This node has its limit of connections"),
            (Ok(name), Ok(())) => {
                self.service.note_delivery_as(&name, CHANNEL, []);
                _logged_on = self.log_on((session.out.version, name, session.client.clone())).await;
                if _logged_on.is_none() {
                    let detail = "A session with this version, key and SenderCompID is logged on";
                    return self.refusals.note(
                        peer,
                        Some(&session.client),
                        Refusal::new("logged_on", detail),
                    );
                }
                requests.note_logon(&session.client);
                session.accept(logon);
            }
        }
        if let Err(error) = self.converse(&mut stream, &mut session, &mut requests, unread, peer).await {
            tracing::debug!(%error, "a FIX connection ended badly");
        }
        drop((_logged_on, requests));
        let _ = stream.shutdown().await;
    }

    fn session_of(&self, logon: &Message) -> Result<Session, Refusal> {
        let Settings { comp_id, clients } = &self.settings;
        let session =
            Session::of_logon(logon, comp_id, self.service.view.clock.steady_time(), Instant::now())?;
        if !clients.is_empty() && !clients.contains(&session.client) {
            return Err(Refusal::new("sender_comp_id", "SenderCompID is not in --fix-clients"));
        }
        Ok(session)
    }

    async fn log_on(&self, identity: Identity) -> Option<LoggedOn<'_>> {
        let started = Instant::now();
        while !self.logged_on.lock().unwrap_or_else(PoisonError::into_inner).insert(identity.clone()) {
            if started.elapsed() >= PREDECESSOR_WAIT {
                return None;
            }
            sleep(PREDECESSOR_WAIT / 10).await;
        }
        Some(LoggedOn(self, identity))
    }

    async fn converse(
        &self,
        stream: &mut (impl AsyncRead + AsyncWrite + Unpin),
        session: &mut Session,
        requests: &mut Requests,
        mut unread: Vec<u8>,
        peer: Option<SocketAddr>,
    ) -> std::io::Result<()> {
        let (clock, mut ticks, mut logged_out_at) =
            (&self.service.view.clock, tokio::time::interval(LOOK_EVERY), None);
        ticks.set_missed_tick_behavior(tokio::time::MissedTickBehavior::Delay);
        let stopping = self.service.stopping.child_token();
        let (mut had_the_market_at, mut is_warned) = (Instant::now(), false);
        loop {
            let mut used = 0;
            while session.phase != Phase::Closed
                && let Some((cut, size)) = message::cut(&unread[used..])
            {
                used += size;
                // A garbled message is passed over, and the next one's number shows the gap.
                if let Cut::Message(message) = cut {
                    for request in session.take(message, clock.steady_time(), Instant::now()) {
                        requests.take(&request, &mut session.out);
                    }
                }
            }
            unread.drain(..used);
            if let Some(refusal) = session.refusal.take() {
                self.refusals.note(peer, Some(&session.client), refusal);
            }
            // Nothing is read from the cache while a slow client blocks this write, so it next gets the latest values.
            if !session.out.bytes.is_empty() {
                stream.write_all(&std::mem::take(&mut session.out.bytes)).await?;
                stream.flush().await?;
            }
            if session.phase != Phase::Open {
                let since = *logged_out_at.get_or_insert_with(Instant::now);
                if session.phase == Phase::Closed || since.elapsed() >= LOGOUT_WAIT {
                    return Ok(());
                }
            }

            let is_open = session.phase == Phase::Open;
            let mut outcome = Ok(());
            tokio::select! {
                read = read_more(stream, &mut unread) => {
                    read?;
                    session.out.set_time(clock.steady_time());
                }
                first = requests.next(), if is_open => {
                    session.out.set_time(clock.steady_time());
                    let mut next = Some(first);
                    while let Some(update) = next {
                        outcome = update.map(|(update, is_of_all)| requests.send(update, is_of_all, &mut session.out));
                        let has_room = outcome.is_ok() && session.out.bytes.len() < WRITE_BYTES;
                        next = if has_room { requests.next().now_or_never() } else { None };
                    }
                }
                () = stopping.cancelled(), if is_open => outcome = Err(ServiceError::Unavailable("the node is shutting down; try another")),
                _ = ticks.tick() => {
                    session.out.set_time(clock.steady_time());
                    session.keep_alive(Instant::now());
                    outcome = requests.check();
                    if !requests.lacks_the_market() {
                        had_the_market_at = Instant::now();
                    } else if !is_warned && had_the_market_at.elapsed() >= MARKET_REQUEST_WAIT {
                        is_warned = true;
                        tracing::warn!(
                            client = shown(&session.client),
                            "a FIX client follows securities and not the market (35=g), so it learns of a market-wide halt late"
                        );
                    }
                }
            }
            if let Err(cause) = outcome
                && session.phase == Phase::Open
            {
                session.out.set_time(clock.steady_time());
                requests.withdraw(&mut session.out);
                session.log_out(&cause.to_string());
            }
        }
    }
}

/// `None` if the connection ends with nothing sent.
async fn first_message(
    stream: &mut (impl AsyncRead + Unpin),
    unread: &mut Vec<u8>,
) -> Result<Option<Message>, Refusal> {
    loop {
        match message::cut(unread) {
            Some((Cut::Message(message), size)) => {
                unread.drain(..size);
                return Ok(Some(message));
            }
            Some((Cut::Garbled, _)) if unread.starts_with(&[TLS_HANDSHAKE]) => {
                return Err(Refusal::new("tls", "The client speaks TLS, and this node has no --tls-cert"));
            }
            Some((Cut::Garbled, _)) => {
                let detail =
                    "The first bytes are not FIX, or their BodyLength, CheckSum or order of fields is wrong";
                return Err(Refusal::new("garbled", detail));
            }
            None => {}
        }
        match read_more(stream, unread).await {
            Ok(()) => {}
            Err(_) if unread.is_empty() => return Ok(None),
            Err(_) => {
                let detail = format!("The connection ended {} bytes into its first message", unread.len());
                return Err(Refusal::new("garbled", detail));
            }
        }
    }
}

/// What is left unread is under one message, so this bounds the buffer.
async fn read_more(stream: &mut (impl AsyncRead + Unpin), unread: &mut Vec<u8>) -> std::io::Result<()> {
    unread.reserve(BODY_BYTES_MAX / 8);
    match stream.take(BODY_BYTES_MAX as u64).read_buf(unread).await? {
        0 => Err(std::io::ErrorKind::UnexpectedEof.into()),
        _ => Ok(()),
    }
}
