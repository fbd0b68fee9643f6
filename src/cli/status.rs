//! `haltline status`

use std::fmt::Write;

use anyhow::Result;
use reqwest::Method;

use super::output::{eastern, print, span, table};
use super::remote::Http;
use crate::api::Answer;
use crate::engine::{Basis, Context, Eligibility, Halt, Market, Mode, Status, Warning};
use crate::market::{Symbol, Timestamp};

#[derive(clap::Args)]
pub struct Args {
    /// A security. Without one, the whole market
    symbol: Option<Symbol>,
    /// A past instant, such as 2020-03-09T09:40:00-04:00
    #[arg(long, value_name = "INSTANT")]
    at: Option<Timestamp>,
    #[command(flatten)]
    service: Http,
}

pub async fn run(args: Args) -> Result<()> {
    let service = &args.service;
    let get = |route: &[&str]| anyhow::Ok(service.request(Method::GET, route)?.query(&[("at", args.at)]));
    let mut text = String::new();
    let context = if let Some(symbol) = args.symbol {
        let answer: Answer<Eligibility> =
            service.send(get(&["v1", "securities", symbol.as_str(), "eligibility"])?).await?;
        security(&mut text, &answer.body, &answer.context)?;
        answer.context
    } else {
        let answer: Answer<Market> = service.send(get(&["v1", "market"])?).await?;
        market(&mut text, &answer.body, &answer.context)?;
        answer.context
    };
    for warning in &context.warnings {
        let raising = context.source_warnings.iter().filter(|raised| raised.warning == *warning);
        let sources: String = raising.map(|raised| format!(" ({})", raised.source)).collect();
        writeln!(text, "Warning: {}{sources}", explain(*warning))?;
    }
    print(&text)
}

fn headline(text: &mut String, subject: &str, status: Status, context: &Context) -> std::fmt::Result {
    let drill = if context.mode == Mode::Drill { "  [DRILL]" } else { "" };
    let what_if = if context.what_if { "  [WHAT-IF]" } else { "" };
    let (status, now) = (status.as_str().to_uppercase(), context.as_of);
    writeln!(text, "{subject}: {status} at {} {}{drill}{what_if}", now.date(), eastern(now, now))
}

fn market(text: &mut String, market: &Market, context: &Context) -> std::fmt::Result {
    let now = context.as_of;
    headline(text, "Market", market.status, context)?;
    if let Some(halt) = &market.halt {
        writeln!(text, "{}", describe(halt, now))?;
    }
    let (session, rulebook) =
        (market.session.as_str().replace('_', "-"), market.rulebook.as_deref().unwrap_or("none"));
    writeln!(text, "Trading day {}, session {session}, rulebook {rulebook}", market.trading_date)?;
    match &market.index {
        Some(index) => {
            let change = index.change_percent.map(|change| format!(" ({change:+}%)")).unwrap_or_default();
            writeln!(text, "Index {}{change} at {}", index.value, eastern(index.at, now))?;
        }
        None => writeln!(text, "No index value yet today")?,
    }
    for held in &market.held {
        writeln!(
            text,
            "Held ({}): {} at {} from {:?}",
            held.cause,
            held.index.value,
            eastern(held.index.at, now),
            held.index.source.as_str()
        )?;
    }
    if market.levels.is_empty() {
        return writeln!(
            text,
            "No levels for {0}: PUT the prior close to /v1/levels/{0}",
            market.trading_date
        );
    }
    let mut rows = vec![["", "Value", "Distance", "State", "Halts until"].map(str::to_owned).to_vec()];
    for level in &market.levels {
        let distance = level.distance.map_or("-".to_owned(), |distance| distance.to_string());
        let cut_off = level.cut_off_at.map(|at| eastern(at, now)).unwrap_or_default();
        rows.push(vec![
            level.level.to_string(),
            level.value.to_string(),
            distance,
            level.state.to_string(),
            cut_off,
        ]);
    }
    write!(text, "\n{}", table(&rows))
}

fn describe(halt: &Halt, now: Timestamp) -> String {
    let name = halt.level.map_or(halt.reason.to_string(), |level| level.to_string());
    match (halt.ends_at, halt.fallback_at) {
        (Some(end), Some(fallback)) if end <= now => {
            format!(
                "{name} halt ended at {}; each security waits for its primary {}",
                eastern(end, now),
                until(Some(fallback), now)
            )
        }
        (end, _) => format!("{name} halt since {}, {}", eastern(halt.started_at, now), until(end, now)),
    }
}

fn security(text: &mut String, eligibility: &Eligibility, context: &Context) -> std::fmt::Result {
    let now = context.as_of;
    headline(text, eligibility.symbol.as_str(), eligibility.status, context)?;
    for block in &eligibility.blocks {
        let waiting = if block.status == Status::Reopening { "waiting for the primary after " } else { "" };
        let since = block.since.map(|at| format!(" since {}", eastern(at, now))).unwrap_or_default();
        writeln!(
            text,
            "  {waiting}{} (rule {}){since}, {}",
            block.reason,
            block.rule,
            until(block.until, now)
        )?;
    }
    match (eligibility.bands, eligibility.no_bands) {
        (Some(bands), _) => writeln!(
            text,
            "Bands {} to {} ({}), state {}",
            bands.lower, bands.upper, bands.source, bands.state
        )?,
        (None, Some(cause)) => writeln!(text, "No bands: {}", cause.as_str().replace('_', " "))?,
        (None, None) => {}
    }
    if eligibility.short_sale_restricted {
        writeln!(text, "Short sales must be priced above the best bid")?;
    }
    if let Some(trigger) = &eligibility.advised_pause {
        writeln!(text, "A pause was computed at {}, and is advisory", eastern(trigger.at, now))?;
    }
    match (eligibility.may_trade, eligibility.basis, eligibility.eligible_at) {
        (true, None, _) => writeln!(text, "May trade"),
        (true, Some(Basis::PrimaryReopened), _) => {
            writeln!(text, "May trade: the primary listing market has reopened it")
        }
        (true, Some(Basis::FallbackElapsed), _) => {
            writeln!(text, "May trade: the time to wait for the primary has passed")
        }
        (true, Some(Basis::AssumedOpen), _) => writeln!(text, "May trade: the halt has run its term"),
        (true, Some(Basis::Resumed), _) => writeln!(text, "May trade: the halt was lifted"),
        (false, _, Some(at)) => writeln!(text, "May trade at {} if nothing more is heard", eastern(at, now)),
        (false, _, None) => writeln!(text, "May not trade until further notice"),
    }
}

fn until(end: Option<Timestamp>, now: Timestamp) -> String {
    end.map_or("until further notice".to_owned(), |end| {
        format!("until {} ({} left)", eastern(end, now), span(end.since(now)))
    })
}

fn explain(warning: Warning) -> &'static str {
    match warning {
        Warning::LevelsMissing => "today has no levels, so a halt could be missed",
        Warning::LevelsProvisional => "the levels rest on our own last value; send the official close",
        Warning::LevelsDiffer => "the published levels differ from those that the prior close gives",
        Warning::IndexStale => "the index feed is silent",
        Warning::IndexSuspect => "an index value is held; an operator must release or discard it",
        Warning::MembersPaused => "so many index members are paused that the index may be stale",
        Warning::HaltFeedSilent => "the polled list of halts has gone quiet, so a halt may have been missed",
        Warning::ClockUnset => {
            "the drill's clock is not set; send an index value with `at`, or PUT /v1/clock"
        }
        Warning::SourcesDisagree => {
            "one source says that a halt is over and another does not; the later end stands"
        }
        Warning::ClosesMissing => {
            "a security has traded with no prior close, so its short sales are checked as restricted"
        }
        Warning::TapeStale => "trades, quotes and bands have stopped coming, so a pause could be missed",
        Warning::CloseSuspect => {
            "an official close is over 1% from our last value; correct it, or confirm it"
        }
        Warning::SettingsDiffer => "another node has put other settings in force; this node's log says which",
        Warning::BreachUnconfirmed => {
            "the index has reached a level, and no official notice has declared the halt"
        }
        Warning::SourceSilent => "no node hears a source",
        Warning::SourceFailed => "a source refuses us, or what it sends cannot be used",
        Warning::SourceGap => {
            "some of a source's messages were missed, and no list of halts has made up for them"
        }
        Warning::HaltUnlisted => "a halt has left its lists with no resumption; resume it if it is over",
    }
}
