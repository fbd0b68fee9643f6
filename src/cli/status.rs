//! `haltline status`

use std::fmt::Write;

use anyhow::Result;

use super::client::Client;
use super::output::{eastern, print, span, table};
use super::remote::Http;
use crate::api::Answer;
use crate::desk::coverage::{CoverageProblem, topic_name};
use crate::desk::reopening::{self, Due};
use crate::desk::{Advice, words};
use crate::engine::{
    Basis, Block, Cause, Context, Eligibility, Enforcement, Halt, Market, Mode, Phase, Status, View, Warning,
};
use crate::market::{Symbol, Timestamp};
use crate::node::When;

#[derive(clap::Args)]
pub struct Args {
    /// A security. Without one, the whole market
    symbol: Option<Symbol>,
    /// A past instant, such as '2020-03-09 09:40:00'. With no offset, it is New York's time
    #[arg(long, value_name = "INSTANT")]
    at: Option<Timestamp>,
    /// With --at: known, for what the service would have answered then, or actual, for what was so
    #[arg(long, requires = "at")]
    view: Option<View>,
    #[command(flatten)]
    service: Http,
}

pub async fn run(args: Args) -> Result<()> {
    let (client, mut text) = (args.service.client()?, String::new());
    let when = When { at: args.at, view: args.view };
    let (context, whole_market) = if let Some(symbol) = args.symbol {
        let answer = client.eligibility(symbol, when).await?;
        security(&mut text, &answer.body, &answer.context)?;
        if answer.body.may_trade {
            exceptions(&mut text, &client, &answer, when).await?;
        }
        (answer.context, client.market(when).await?.body)
    } else {
        let Answer { context, body } = client.market(when).await?;
        market(&mut text, &body, &context)?;
        (context, body)
    };
    // Coverage is of the present alone.
    let coverage = if args.at.is_none() { Some(client.coverage().await?.body) } else { None };
    let coverage = coverage.filter(|coverage| coverage.enforcement != Enforcement::Off);
    if let Some(coverage) = coverage.as_ref().filter(|_| args.symbol.is_none()) {
        writeln!(text)?;
        coverage.topics.iter().try_for_each(|topic| writeln!(text, "{}", topic.detail))?;
    }
    let problems = coverage.map(|coverage| coverage.problems).unwrap_or_default();
    for CoverageProblem { message, remedy, .. } in &problems {
        writeln!(text, "Warning: {message} {remedy}")?;
    }
    let is_reported = |warning: &&Warning| problems.iter().any(|problem| problem.warnings.contains(warning));
    for warning in context.warnings.iter().filter(|warning| !is_reported(warning)) {
        let raising = context.source_warnings.iter().filter(|raised| raised.warning == *warning);
        let sources: String = raising.map(|raised| format!(" ({})", raised.source)).collect();
        let remedy = Advice::remedy_in(*warning, &whole_market, context.as_of);
        writeln!(text, "Warning: {}{sources}. {remedy}", Advice::from(*warning).meaning)?;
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
        writeln!(text, "{} [halt {}]", describe(halt, now), halt.id)?;
    }
    match (market.status, market.eligible_at, market.next_session) {
        (Status::Halted, Some(at), _) if market.halt.as_ref().is_some_and(words::ends_the_day) => {
            writeln!(text, "Trading resumes at {}", eastern(at, now))?
        }
        (Status::Closed | Status::Trading, _, Some(next)) => {
            let session = next.session.as_str().replace('_', "-");
            writeln!(text, "The {session} session starts at {}", eastern(next.starts_at, now))?
        }
        _ => {}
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
        let (index, cause) = (&held.index, held.cause);
        writeln!(
            text,
            "Held as {cause}: {}{} at {}",
            index.value,
            words::from(&index.source),
            eastern(index.at, now)
        )?;
    }
    if market.levels.is_empty()
        && context.mode == Mode::Live
        && !context.warnings.contains(&Warning::LevelsMissing)
    {
        return writeln!(text, "No levels for {}", market.trading_date);
    }
    if market.levels.is_empty() {
        return writeln!(
            text,
            "No levels for {0}: run haltline levels {0} --prior-close VALUE",
            market.trading_date
        );
    }
    let mut rows = vec![["", "Value", "Distance", "State", "Halts until"].map(str::to_owned).to_vec()];
    for level in &market.levels {
        let distance = level.distance.map_or("-".to_owned(), |distance| distance.to_string());
        let cut_off = level.cut_off_at.map(|at| eastern(at, now)).unwrap_or_default();
        let (name, value) = (level.level.to_string(), level.value.to_string());
        rows.push(vec![name, value, distance, level.state.to_string(), cut_off]);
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
        _ if words::ends_the_day(halt) && halt.started_at.date() == now.date() => {
            format!("{name} halt since {}, for the rest of the day", eastern(halt.started_at, now))
        }
        (end, _) => format!("{name} halt since {}, {}", eastern(halt.started_at, now), until(end, now)),
    }
}

fn security(text: &mut String, eligibility: &Eligibility, context: &Context) -> std::fmt::Result {
    let now = context.as_of;
    headline(text, eligibility.symbol.as_str(), eligibility.status, context)?;
    for block in &eligibility.blocks {
        let halt = block.halt_id.map_or(String::new(), |id| format!("halt {id}, "));
        writeln!(text, "  {} [{halt}rule {}]", blocked(block, now), block.rule)?;
    }
    if let Some(sentence) = reopening::sentence(eligibility, now, Due::Countdown) {
        writeln!(text, "{sentence}")?;
    }
    match (eligibility.bands, eligibility.no_bands) {
        (Some(bands), _) => writeln!(text, "Bands {} to {} ({})", bands.lower, bands.upper, bands.source)?,
        (None, Some(cause)) => writeln!(text, "No bands: {}", cause.as_str().replace('_', " "))?,
        (None, None) => {}
    }
    if let Some(at) = eligibility.pauses_at {
        writeln!(text, "It is in a limit state, and pauses in {} if that lasts", span(at.since(now)))?;
    }
    if eligibility.short_sale_restricted {
        writeln!(text, "Short sales must be priced above the best bid")?;
    }
    if !eligibility.unchecked.is_empty() && context.mode == Mode::Live {
        writeln!(
            text,
            "Not checked: {}",
            words::listed(eligibility.unchecked.iter().map(|topic| topic_name(*topic)))
        )?;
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
        (false, _, Some(at)) => {
            writeln!(text, "May trade at {} if no further message is received", eastern(at, now))
        }
        (false, _, None)
            if eligibility.reopening.is_some_and(|reopening| reopening.phase != Phase::Halted) =>
        {
            writeln!(text, "May not trade until its primary reopens it")
        }
        (false, _, None) => writeln!(text, "May not trade until further notice"),
    }
}

/// What a plain "May trade" would hide: one venue's own halt (H8), and a symbol that may be mistyped.
async fn exceptions(
    text: &mut String,
    client: &Client,
    answer: &Answer<Eligibility>,
    when: When,
) -> Result<()> {
    let (Eligibility { symbol, bands, short_sale_restricted, .. }, now) =
        (&answer.body, answer.context.as_of);
    let (own, of_market) =
        tokio::try_join!(client.halts_in_force(Some(*symbol), when), client.halts_in_force(None, when))?;
    for halt in own.iter().chain(&of_market) {
        let Some(venue) = halt.venue else { continue };
        let (reason, since) = (words::reason(halt.reason), eastern(halt.started_at, now));
        let until = until(halt.ends_at, now);
        writeln!(
            text,
            "Except on {venue}, where it is halted ({reason}) since {since}, {until} [halt {}]",
            halt.id
        )?;
    }
    let is_known = bands.is_some() || *short_sale_restricted || !own.is_empty();
    if !is_known && !client.is_in_the_directory(*symbol, when.at).await? {
        writeln!(
            text,
            "Warning: {symbol} is not in this service's directory. Check the symbol, since the security that you mean may be halted"
        )?;
    }
    Ok(())
}

fn blocked(block: &Block, now: Timestamp) -> String {
    let since = block.since.map(|at| format!(" since {}", eastern(at, now))).unwrap_or_default();
    match block.reason {
        Cause::Halt(reason) if block.status == Status::Reopening => {
            format!(
                "The halt ({}) is over. It waits for its primary {}",
                words::reason(reason),
                until(block.until, now)
            )
        }
        Cause::Halt(reason) if block.until == Some(now.date().end()) => {
            format!("Halted ({}){since}, for the rest of the day", words::reason(reason))
        }
        Cause::Halt(reason) => {
            let verb = if block.status == Status::Paused { "Paused" } else { "Halted" };
            format!("{verb} ({}){since}, {}", words::reason(reason), until(block.until, now))
        }
        Cause::Outage => "No node could answer then".to_owned(),
        Cause::NotWatched => "Nothing watched the market then, so a halt may not be on record".to_owned(),
        Cause::MarketClosed => format!("No session is open {}", until(block.until, now)),
        Cause::Warning(_) if block.until.is_some() => {
            format!(
                "The market may have halted unseen. It waits for a sign that it trades {}",
                until(block.until, now)
            )
        }
        Cause::Warning(_) if let Some(topic) = block.topic => {
            format!("Its status is not known, since nothing covers {}", topic_name(topic))
        }
        Cause::Warning(warning) => {
            format!("Its status is not known, since {}", Advice::from(warning).meaning)
        }
    }
}

fn until(end: Option<Timestamp>, now: Timestamp) -> String {
    end.map_or("until further notice".to_owned(), |end| {
        format!("until {} ({} left)", eastern(end, now), span(end.since(now)))
    })
}
