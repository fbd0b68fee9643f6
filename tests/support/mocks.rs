//! A publisher of lists, a vendor's websocket and a receiver of webhooks, on loopback.

use std::collections::{BTreeMap, BTreeSet};
use std::io::{BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use serde_json::{Value, json};
use tungstenite::{Message, WebSocket};

/// Calls `serve` on a thread for each connection, until it is dropped.
struct Listener {
    port: u16,
    stopped: Arc<AtomicBool>,
}

impl Listener {
    fn start(serve: impl Fn(TcpStream) + Send + Sync + 'static) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let (port, stopped, serve) =
            (listener.local_addr().unwrap().port(), Arc::new(AtomicBool::new(false)), Arc::new(serve));
        let stop = stopped.clone();
        std::thread::spawn(move || {
            for stream in listener.incoming().flatten().take_while(|_| !stop.load(Ordering::SeqCst)) {
                let serve = serve.clone();
                std::thread::spawn(move || serve(stream));
            }
        });
        Self { port, stopped }
    }
}

impl Drop for Listener {
    fn drop(&mut self) {
        self.stopped.store(true, Ordering::SeqCst);
        let _ = TcpStream::connect(("127.0.0.1", self.port));
    }
}

#[derive(Default)]
struct Site {
    pages: BTreeMap<String, String>,
    /// The paths that give 503.
    down: BTreeSet<String>,
    /// The paths that give no answer.
    hung: BTreeSet<String>,
    /// Each request's head.
    requests: Vec<String>,
}

pub struct Publisher(Listener, Arc<Mutex<Site>>);

impl Publisher {
    pub fn start() -> Self {
        let site = Arc::<Mutex<Site>>::default();
        let shared = site.clone();
        let serve = move |mut stream: TcpStream| {
            let head: Vec<String> = BufReader::new(&stream)
                .lines()
                .map_while(Result::ok)
                .take_while(|line| !line.is_empty())
                .collect();
            let Some(path) = head.first().and_then(|line| line.split(' ').nth(1)) else { return };
            while shared.lock().unwrap().hung.contains(path) {
                std::thread::sleep(Duration::from_millis(20));
            }
            let mut site = shared.lock().unwrap();
            let (status, body) = match site.pages.get(path) {
                _ if site.down.contains(path) => ("503 Service Unavailable", ""),
                Some(body) => ("200 OK", body.as_str()),
                // As Nasdaq Trader answers for a file that is not there.
                None if path.starts_with("/shorthalts") => {
                    ("302 Found\r\nlocation: /Trader.aspx?id=http404", "")
                }
                None if path.starts_with("/Trader.aspx") => ("200 OK", "<html>Page not available</html>"),
                None => ("404 Not Found", ""),
            };
            let _ = write!(
                stream,
                "HTTP/1.1 {status}\r\ncontent-length: {}\r\nconnection: close\r\n\r\n{body}",
                body.len()
            );
            site.requests.push(head.join("\n"));
        };
        Self(Listener::start(serve), site)
    }

    pub fn url(&self) -> String {
        format!("http://127.0.0.1:{}", self.0.port)
    }

    pub fn publish(&self, path: &str, body: impl Into<String>) {
        self.1.lock().unwrap().pages.insert(path.to_owned(), body.into());
    }

    pub fn set_down(&self, path: &str, is_down: bool) {
        let down = &mut self.1.lock().unwrap().down;
        if is_down {
            down.insert(path.to_owned())
        } else {
            down.remove(path)
        };
    }

    pub fn set_hung(&self, path: &str, is_hung: bool) {
        let hung = &mut self.1.lock().unwrap().hung;
        if is_hung {
            hung.insert(path.to_owned())
        } else {
            hung.remove(path)
        };
    }

    /// The first line of each request.
    pub fn request_lines(&self) -> Vec<String> {
        self.1
            .lock()
            .unwrap()
            .requests
            .iter()
            .filter_map(|head| head.lines().next())
            .map(str::to_owned)
            .collect()
    }

    pub fn requests(&self, path: &str) -> Vec<String> {
        let site = self.1.lock().unwrap();
        site.requests.iter().filter(|head| head.starts_with(&format!("GET {path} "))).cloned().collect()
    }
}

/// NYSE's list of current halts. A row is its date, time, symbol, reason, and its resumption's date and time.
pub fn nyse_halts(rows: &[[&str; 6]]) -> String {
    let row = |[date, time, symbol, reason, resumed_on, resumed_at]: &[&str; 6]| {
        format!("{date},{time},{symbol},Synthetic Inc.,NYSE,{reason},{resumed_on},{resumed_at}\n")
    };
    "Halt Date,Halt Time,Symbol,Name,Exchange,Reason,Resume Date,NYSE Resume Time\n".to_owned()
        + &rows.iter().map(row).collect::<String>()
}

/// Nasdaq's directory of other markets' listings, all on NYSE.
pub fn other_listed(symbols: &[&str]) -> String {
    let rows: String = symbols
        .iter()
        .map(|symbol| format!("{symbol}|Synthetic Inc.|N|{symbol}|N|100|N|{symbol}\n"))
        .collect();
    format!(
        "ACT Symbol|Security Name|Exchange|CQS Symbol|ETF|Round Lot Size|Test Issue|NASDAQ Symbol\n{rows}\
         File Creation Time: 1210202603:03||||||\n"
    )
}

pub const VENDOR_KEY: &str = "synthetic-key";

#[derive(Clone, Copy, PartialEq)]
pub enum Dialect {
    Massive,
    Alpaca,
}

#[derive(Default)]
struct Account {
    connections: usize,
    /// Its sockets stay open, and nothing is read from them or sent.
    is_frozen: bool,
    /// The connection that has subscribed, and the frames that wait for it.
    subscriber: Option<(usize, Vec<String>)>,
    requests: Vec<Value>,
}

/// It allows one connection. Massive drops the older, and Alpaca refuses the newer.
pub struct Vendor(Listener, Arc<Mutex<Account>>);

impl Vendor {
    pub fn start(dialect: Dialect) -> Self {
        let account = Arc::<Mutex<Account>>::default();
        let shared = account.clone();
        let serve = move |stream: TcpStream| {
            let Ok(mut socket) = tungstenite::accept(stream) else { return };
            socket.get_ref().set_read_timeout(Some(Duration::from_millis(5))).unwrap();
            let number = {
                let mut account = shared.lock().unwrap();
                account.connections += 1;
                account.connections
            };
            converse(dialect, &mut socket, number, &shared);
            shared.lock().unwrap().subscriber.take_if(|(subscriber, _)| *subscriber == number);
        };
        Self(Listener::start(serve), account)
    }

    pub fn address(&self) -> String {
        format!("127.0.0.1:{}", self.0.port)
    }

    pub fn connections(&self) -> usize {
        self.1.lock().unwrap().connections
    }

    pub fn requests(&self) -> Vec<Value> {
        self.1.lock().unwrap().requests.clone()
    }

    /// False if nobody has subscribed. The frame is then lost, as there is no replay.
    pub fn send(&self, frame: impl Into<String>) -> bool {
        self.1.lock().unwrap().subscriber.as_mut().map(|(_, frames)| frames.push(frame.into())).is_some()
    }

    pub fn set_frozen(&self, is_frozen: bool) {
        self.1.lock().unwrap().is_frozen = is_frozen;
    }

    pub fn hang_up(&self) {
        self.1.lock().unwrap().subscriber = None;
    }
}

impl Drop for Vendor {
    fn drop(&mut self) {
        self.set_frozen(false);
    }
}

fn converse(
    dialect: Dialect,
    socket: &mut WebSocket<TcpStream>,
    number: usize,
    account: &Mutex<Account>,
) -> Option<()> {
    let status = |status: &str, message: &str| {
        json!([{"ev": "status", "status": status, "message": message}]).to_string()
    };
    let control =
        |kind: &str, message: &str, code: u32| json!([{"T": kind, "msg": message, "code": code}]).to_string();
    let is_massive = dialect == Dialect::Massive;
    let greeting = if is_massive {
        status("connected", "Connected Successfully")
    } else {
        control("success", "connected", 0)
    };
    let (mut outgoing, mut has_subscribed, mut is_refused) = (vec![greeting], false, false);
    loop {
        while account.lock().unwrap().is_frozen {
            std::thread::sleep(Duration::from_millis(50));
        }
        for frame in outgoing.drain(..) {
            socket.send(Message::text(frame)).ok()?;
        }
        let request = match socket.read() {
            _ if is_refused => return None,
            Ok(Message::Text(text)) => serde_json::from_str(&text).unwrap(),
            Ok(_) => Value::Null,
            Err(tungstenite::Error::Io(error)) if error.kind() == std::io::ErrorKind::WouldBlock => {
                Value::Null
            }
            Err(_) => return None,
        };
        let mut account = account.lock().unwrap();
        match request["action"].as_str() {
            Some("auth") => {
                let key = &request[if is_massive { "params" } else { "secret" }];
                let is_second = !is_massive && account.subscriber.is_some();
                is_refused = key != VENDOR_KEY || is_second;
                outgoing.push(match (dialect, is_refused) {
                    (Dialect::Massive, false) => status("auth_success", "authenticated"),
                    (Dialect::Massive, true) => {
                        status("auth_failed", &format!("authentication failed for {key}"))
                    }
                    (Dialect::Alpaca, false) => control("success", "authenticated", 0),
                    (Dialect::Alpaca, true) if is_second => {
                        control("error", "connection limit exceeded", 406)
                    }
                    (Dialect::Alpaca, true) => control("error", "auth failed", 402),
                });
            }
            Some("subscribe") => {
                match request["params"].as_str() {
                    Some(topics) => outgoing.extend(topics.split(',').map(|topic| status("success", &format!("subscribed to: {topic}")))),
                    None => outgoing.push(json!([{"T": "subscription", "statuses": request["statuses"], "lulds": request["lulds"]}]).to_string()),
                }
                (account.subscriber, has_subscribed) = (Some((number, Vec::new())), true);
            }
            _ => {}
        }
        if !request.is_null() {
            account.requests.push(request);
        }
        match &mut account.subscriber {
            Some((subscriber, frames)) if *subscriber == number => outgoing.append(frames),
            Some(_) if has_subscribed => {
                outgoing.push(status("max_connections", "Maximum number of websocket connections exceeded."));
                is_refused = true;
            }
            None if has_subscribed => return None,
            _ => {}
        }
    }
}

/// A webhook's request, and the status that it was answered with.
#[derive(Clone, Debug)]
pub struct Delivery {
    pub path: String,
    pub headers: BTreeMap<String, String>,
    pub body: String,
    pub status: u16,
    pub at: Instant,
}

impl Delivery {
    pub fn json(&self) -> Value {
        serde_json::from_str(&self.body).unwrap()
    }
}

/// Gives a request's status, and any more lines of the response's head.
type Rule = Box<dyn FnMut(&Delivery) -> (u16, String) + Send>;

struct Inbox {
    rule: Mutex<Rule>,
    deliveries: Mutex<Vec<Delivery>>,
    /// How many of the next connections get no service until `is_released`.
    to_hold: AtomicUsize,
    is_released: AtomicBool,
    held: AtomicUsize,
}

impl Inbox {
    fn hold_if_asked(&self) {
        if self.to_hold.fetch_update(Ordering::SeqCst, Ordering::SeqCst, |count| count.checked_sub(1)).is_ok()
        {
            self.held.fetch_add(1, Ordering::SeqCst);
            super::server::eventually("it is released", || {
                self.is_released.load(Ordering::SeqCst).then_some(())
            });
        }
    }

    fn serve(&self, stream: impl Read + Write) -> Option<()> {
        let mut reader = BufReader::new(stream);
        let mut lines = reader.by_ref().lines().map_while(Result::ok).take_while(|line| !line.is_empty());
        let path = lines.next()?.split(' ').nth(1)?.to_owned();
        let header =
            |line: String| line.split_once(": ").map(|(name, value)| (name.to_lowercase(), value.to_owned()));
        let headers: BTreeMap<String, String> = lines.filter_map(header).collect();
        let mut body = vec![0; headers.get("content-length")?.parse().ok()?];
        reader.read_exact(&mut body).ok()?;
        let body = String::from_utf8(body).unwrap();
        let delivery = Delivery { path, headers, body, status: 0, at: Instant::now() };
        let (status, more) = self.rule.lock().unwrap()(&delivery);
        self.deliveries.lock().unwrap().push(Delivery { status, ..delivery });
        let head = format!(
            "HTTP/1.1 {status} X\r\n{more}location: /moved\r\ncontent-length: 0\r\nconnection: close\r\n\r\n"
        );
        reader.get_mut().write_all(head.as_bytes()).and_then(|()| reader.get_mut().flush()).ok()
    }
}

pub struct Receiver {
    listener: Listener,
    scheme: &'static str,
    inbox: Arc<Inbox>,
}

impl Receiver {
    pub fn start() -> Self {
        Self::listen(None)
    }

    /// Over HTTPS, under an authority of its own, whose certificate comes with it in PEM.
    pub fn start_with_tls() -> (Self, String) {
        let mut authority = rcgen::CertificateParams::default();
        authority.is_ca = rcgen::IsCa::Ca(rcgen::BasicConstraints::Unconstrained);
        authority
            .distinguished_name
            .push(rcgen::DnType::CommonName, format!("Authority {}", fastrand::u64(..)));
        let authority =
            rcgen::CertifiedIssuer::self_signed(authority, rcgen::KeyPair::generate().unwrap()).unwrap();
        let key = rcgen::KeyPair::generate().unwrap();
        let own = rcgen::CertificateParams::new(["127.0.0.1".to_owned()])
            .unwrap()
            .signed_by(&key, &authority)
            .unwrap();
        let config =
            rustls::ServerConfig::builder_with_provider(rustls::crypto::aws_lc_rs::default_provider().into())
                .with_safe_default_protocol_versions()
                .unwrap()
                .with_no_client_auth()
                .with_single_cert(vec![own.der().clone()], key.serialize_der().try_into().unwrap())
                .unwrap();
        (Self::listen(Some(Arc::new(config))), authority.pem())
    }

    fn listen(tls: Option<Arc<rustls::ServerConfig>>) -> Self {
        let inbox = Arc::new(Inbox {
            rule: Mutex::new(Box::new(|_| (200, String::new()))),
            deliveries: Mutex::default(),
            to_hold: AtomicUsize::new(0),
            is_released: AtomicBool::new(false),
            held: AtomicUsize::new(0),
        });
        let (scheme, shared) = (if tls.is_some() { "https" } else { "http" }, inbox.clone());
        let listener = Listener::start(move |stream| {
            shared.hold_if_asked();
            match tls.clone().map(|config| rustls::ServerConnection::new(config).unwrap()) {
                Some(connection) => shared.serve(rustls::StreamOwned::new(connection, stream)),
                None => shared.serve(stream),
            };
        });
        Self { listener, scheme, inbox }
    }

    pub fn url(&self, path: &str) -> String {
        format!("{}://127.0.0.1:{}{path}", self.scheme, self.listener.port)
    }

    pub fn answer_with(&self, status: u16) {
        self.answer_by(move |_| (status, String::new()));
    }

    pub fn answer_by(&self, rule: impl FnMut(&Delivery) -> (u16, String) + Send + 'static) {
        *self.inbox.rule.lock().unwrap() = Box::new(rule);
    }

    /// Leaves the connection that `cause` brings about waiting, before its handshake, until [`Self::release`].
    pub fn hold_connection_of(&self, cause: impl FnOnce()) {
        self.inbox.to_hold.store(1, Ordering::SeqCst);
        cause();
        super::server::eventually("it connects", || {
            (self.inbox.held.load(Ordering::SeqCst) > 0).then_some(())
        });
    }

    pub fn release(&self) {
        self.inbox.is_released.store(true, Ordering::SeqCst);
    }

    pub fn deliveries(&self) -> Vec<Delivery> {
        self.inbox.deliveries.lock().unwrap().clone()
    }

    /// Waits until `path` has had so many.
    pub fn awaits(&self, path: &str, count: usize) -> Vec<Delivery> {
        super::server::eventually(&format!("{path} has {count} deliveries"), || {
            let of_path: Vec<_> =
                self.deliveries().into_iter().filter(|delivery| delivery.path == path).collect();
            (of_path.len() >= count).then_some(of_path)
        })
    }
}
