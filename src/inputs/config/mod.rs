//! The sources file. A wrong one is refused whole, with its line and the cause.

pub mod keys;

use std::collections::BTreeSet;
use std::net::{Ipv4Addr, SocketAddr};
use std::ops::Range;
use std::time::Duration;

use anyhow::{Result, anyhow};
use reqwest::Url;
use serde::Deserialize;
use toml::Spanned;

use super::feeds::packet::Protocol;
use super::feeds::receiver::Lines;
use super::feeds::soup::session::SoupLogin;
use super::lists::schedule::List;
use super::vendors::account::Account;
use super::vendors::alpaca;
use crate::engine::{CoverageTopic, Listings, Profile, SourceKind as Kind};
use crate::market::{Source, Symbol};
use keys::{Fault, Keys};

const SOURCES_MAX: usize = 64;
/// CTS has 26.
const LINES_MAX: usize = 64;
/// What the publishers of halts ask for.
const PUBLIC_POLL_MIN: u32 = 60;
/// Seconds of silence that a link is allowed. CTS promises a heartbeat every 10 seconds, and the other feeds every second (K4).
const LINK_SILENCE: u32 = 5;
const CTS_SILENCE: u32 = 15;
/// What `--sources public` reads.
pub const PUBLIC: &str = include_str!("../../../deploy/sources-lists.toml");

pub struct Named {
    pub name: Source,
    pub profile: Profile,
    pub silent_after_seconds: u32,
    pub way: Way,
}

/// How a source is reached.
pub enum Way {
    Lines(Lines),
    Soup(SoupLogin),
    Vendor(Account),
    List(List),
    /// A sender, which writes to our API.
    Api,
}

/// Alpaca's name for bands, and Massive's.
const BAND_CHANNELS: [&str; 2] = ["lulds", "LULD"];

/// The securities that `topics` subscribe to on these channels, if any.
fn subscribed(topics: &[String], channels: &[&str]) -> Option<Listings> {
    let topics = topics.iter().map(|topic| alpaca::channel_and_symbol(topic));
    let chosen: Vec<&str> =
        topics.filter(|(channel, _)| channels.contains(channel)).map(|(_, symbol)| symbol).collect();
    if chosen.contains(&"*") {
        return Some(Listings::All);
    }
    let symbols: BTreeSet<Symbol> =
        chosen.iter().filter_map(|text| text.parse().ok()).flat_map(Symbol::readings).collect();
    (!symbols.is_empty()).then_some(Listings::Symbols(symbols))
}

impl Named {
    /// The `halt_list` source that one `--poll-halts` stands for.
    pub fn polled_halts(position: usize, url: Url, every_seconds: u32) -> Self {
        let every = Duration::from_secs(every_seconds.into());
        let list = List { url, every, complete: None, named_by_publisher: true };
        Self {
            name: format!("(poll {})", position + 1).parse().expect("it is short"),
            profile: Profile::new(Kind::HaltList),
            silent_after_seconds: list.silent_after_seconds(),
            way: Way::List(list),
        }
    }
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct File {
    #[serde(default)]
    source: Vec<Spanned<std::collections::BTreeMap<String, Spanned<toml::Value>>>>,
}

/// `nights` is the default of the key of that name, and `environment` gives a variable's value.
pub fn read(text: &str, nights: bool, environment: &dyn Fn(&str) -> Option<String>) -> Result<Vec<Named>> {
    let located = |span: Range<usize>, cause: &str| {
        let line = 1 + text.bytes().take(span.start).filter(|byte| *byte == b'\n').count();
        anyhow!("line {line}: {cause}")
    };
    // The parser's own display quotes the line, which could hold a secret that was put there by mistake.
    let file: File =
        toml::from_str(text).map_err(|error| located(error.span().unwrap_or_default(), error.message()))?;
    if !(1..=SOURCES_MAX).contains(&file.source.len()) {
        return Err(located(0..0, &format!("give from 1 to {SOURCES_MAX} tables named [[source]]")));
    }
    let (mut sources, mut addresses) = (Vec::<Named>::new(), BTreeSet::new());
    for table in file.source {
        let mut keys = Keys::new(table, environment);
        let source = source(&mut keys, &sources, &mut addresses, nights).and_then(|source| {
            keys.finish(source.profile.kind.as_str())?;
            Ok(source)
        });
        sources.push(source.map_err(|Fault(span, cause)| located(span, &cause))?);
    }
    Ok(sources)
}

fn source(
    keys: &mut Keys<'_>,
    others: &[Named],
    addresses: &mut BTreeSet<SocketAddr>,
    nights: bool,
) -> Result<Named, Fault> {
    let name: Source = keys.required("name")?;
    let is_word = |letter: char| letter.is_ascii_alphanumeric() || "-_.".contains(letter);
    keys.check(
        "name",
        !name.is_empty() && name.as_str().chars().all(is_word),
        "use letters, digits, `-`, `_` and `.`",
    )?;
    keys.check("name", others.iter().all(|other| other.name != name), "another source has it")?;
    let kind = keys.required("kind")?;
    let (way, silent_after) = match kind {
        Kind::Cts => (Way::Lines(lines(keys, Protocol::Cts, addresses, nights)?), CTS_SILENCE),
        Kind::Utdf => (Way::Lines(lines(keys, Protocol::Utdf, addresses, nights)?), LINK_SILENCE),
        Kind::Itch if keys.has("soup") => (Way::Soup(soup(keys, nights)?), LINK_SILENCE),
        Kind::Itch => (Way::Lines(lines(keys, Protocol::Itch, addresses, nights)?), LINK_SILENCE),
        Kind::Massive | Kind::Alpaca => (Way::Vendor(account(keys, kind)?), LINK_SILENCE),
        Kind::Sender => (Way::Api, LINK_SILENCE),
        Kind::HaltList | Kind::Directory | Kind::ShortSaleList => {
            let list = list(keys, kind)?;
            let silent_after = list.silent_after_seconds();
            (Way::List(list), silent_after)
        }
    };
    let silent_after_seconds = keys.optional("silent_after")?.unwrap_or(silent_after);
    keys.check(
        "silent_after",
        (1..=604_800).contains(&silent_after_seconds),
        "give seconds, from 1 to 604800",
    )?;
    Ok(Named { name, profile: profile(keys, kind, &way)?, silent_after_seconds, way })
}

fn profile(keys: &mut Keys<'_>, kind: Kind, way: &Way) -> Result<Profile, Fault> {
    let mut profile = Profile { optional: keys.optional("optional")?.unwrap_or(false), ..Profile::new(kind) };
    match (kind, way) {
        (Kind::HaltList, _) => profile.fallback = keys.optional("fallback")?.unwrap_or(false),
        (Kind::ShortSaleList, _) => {
            let listings = listings(keys)?.unwrap_or(Listings::Nasdaq);
            profile.covers.insert(CoverageTopic::ShortSales, listings);
        }
        (Kind::Sender, _) => {
            let topics: Vec<CoverageTopic> = keys.required("covers")?;
            keys.check("covers", !topics.is_empty(), "give at least one topic")?;
            let listings = listings(keys)?.unwrap_or(Listings::All);
            for topic in topics {
                let of_topic =
                    if topic == CoverageTopic::MarketHalts { Listings::All } else { listings.clone() };
                profile.covers.insert(topic, of_topic);
            }
        }
        (_, Way::Vendor(account)) => {
            profile.sends_index = account.has_index();
            if let Some(listings) = subscribed(&account.topics, &["statuses"]) {
                profile.subscribe_to_statuses(listings);
            }
            profile.covers.extend(account.bands.clone().map(|listings| (CoverageTopic::Bands, listings)));
        }
        _ => {}
    }
    Ok(profile)
}

fn listings(keys: &mut Keys<'_>) -> Result<Option<Listings>, Fault> {
    let forms = r#"give "all", "nasdaq", "others" or { symbols = ["IBM"] }"#;
    keys.optional("listings").map_err(|Fault(span, cause)| Fault(span, format!("{cause}: {forms}")))
}

fn lines(
    keys: &mut Keys<'_>,
    protocol: Protocol,
    taken: &mut BTreeSet<SocketAddr>,
    nights: bool,
) -> Result<Lines, Fault> {
    let lines: Vec<Vec<SocketAddr>> = keys.required("lines")?;
    let has_shape =
        (1..=LINES_MAX).contains(&lines.len()) && lines.iter().all(|copies| (1..=4).contains(&copies.len()));
    keys.check(
        "lines",
        has_shape,
        &format!("give up to {LINES_MAX} lines, each a list of 1 to 4 addresses"),
    )?;
    for address in lines.iter().flatten() {
        keys.check("lines", taken.insert(*address), &format!("{address} is given twice"))?;
        keys.check("lines", address.port() != 0, &format!("{address} has no port"))?;
        keys.check(
            "lines",
            address.is_ipv4() || !address.ip().is_multicast(),
            "a multicast group must be IPv4",
        )?;
    }
    let mut rerequest: Vec<SocketAddr> = Vec::new();
    if protocol != Protocol::Cts {
        rerequest = keys.optional("rerequest")?.unwrap_or_default();
        keys.check(
            "rerequest",
            rerequest.is_empty() || rerequest.len() == lines.len(),
            "give one server for each line",
        )?;
    }
    let trades = protocol != Protocol::Itch && keys.optional("trades")?.unwrap_or(true);
    let (interface, nights) = (keys.optional("interface")?, keys.optional("nights")?.unwrap_or(nights));
    Ok(Lines { protocol, lines, interface, rerequest, trades, nights })
}

fn soup(keys: &mut Keys<'_>, nights: bool) -> Result<SoupLogin, Fault> {
    keys.check("lines", !keys.has("lines"), "give `soup` or `lines`, not both")?;
    let address: String = keys.required("soup")?;
    let has_port =
        address.rsplit_once(':').is_some_and(|(host, port)| !host.is_empty() && port.parse::<u16>().is_ok());
    keys.check("soup", has_port, "give HOST:PORT")?;
    let (user, password): (String, _) = (keys.required("user")?, keys.secret("password_env")?);
    let fits = |text: &str, length| text.len() <= length && text.bytes().all(|byte| byte.is_ascii_graphic());
    keys.check("user", fits(&user, 6), "SoupBinTCP takes up to 6 ASCII characters")?;
    keys.check(
        "password_env",
        fits(password.reveal(), 10),
        "SoupBinTCP takes a password of up to 10 ASCII characters",
    )?;
    let (replay, nights) =
        (keys.optional("replay")?.unwrap_or(true), keys.optional("nights")?.unwrap_or(nights));
    Ok(SoupLogin { address, user, password, replay, nights })
}

fn account(keys: &mut Keys<'_>, kind: Kind) -> Result<Account, Fault> {
    let url = keys.url("url", ["ws", "wss"])?;
    let key = keys.secret("key_env")?;
    if kind == Kind::Alpaca {
        let topics: Vec<String> = keys.optional("topics")?.unwrap_or(vec!["statuses".into(), "lulds".into()]);
        let is_known = |topic: &String| matches!(alpaca::channel_and_symbol(topic), ("statuses" | "lulds", symbol) if !symbol.is_empty());
        keys.check(
            "topics",
            !topics.is_empty() && topics.iter().all(is_known),
            "use `statuses` and `lulds`, or one symbol's, as in `lulds.IBM`",
        )?;
        let (secret, bands) = (Some(keys.secret("secret_env")?), subscribed(&topics, &BAND_CHANNELS));
        return Ok(Account { url, key, secret, topics, rest_url: None, bands });
    }
    let topics: Vec<String> = keys.required("topics")?;
    let is_known =
        |topic: &String| (topic.starts_with("V.") || topic.starts_with("LULD.")) && !topic.contains(',');
    keys.check(
        "topics",
        !topics.is_empty() && topics.iter().all(is_known),
        "use `V.I:SPX`, or `LULD.*`, or one symbol's, as in `LULD.IBM`",
    )?;
    let rest_url = keys.has("rest_url").then(|| keys.url("rest_url", ["http", "https"])).transpose()?;
    Ok(Account { url, key, secret: None, bands: subscribed(&topics, &BAND_CHANNELS), topics, rest_url })
}

fn list(keys: &mut Keys<'_>, kind: Kind) -> Result<List, Fault> {
    let url = keys.url("url", ["http", "https"])?;
    let every: u32 = keys.optional("every")?.unwrap_or(match kind {
        Kind::Directory => 900,
        Kind::ShortSaleList => 120,
        _ => PUBLIC_POLL_MIN,
    });
    let is_own = url
        .host_str()
        .and_then(|host| host.parse::<Ipv4Addr>().ok())
        .is_some_and(|ip| ip.is_loopback() || ip.is_private());
    let least = if is_own { 1 } else { PUBLIC_POLL_MIN };
    keys.check("every", (least..=86_400).contains(&every), &format!("give seconds, from {least} to 86400"))?;
    let complete = if kind == Kind::Directory { keys.optional("complete")? } else { None };
    Ok(List { url, every: Duration::from_secs(every.into()), complete, named_by_publisher: false })
}
