//! What an operator should look at before going on.

use super::DryRun;
use super::words::listed;
use crate::engine::{Engine, HoldCause, Input, LevelState, LevelsUpdate, RefusalCode};
use crate::market::{Date, Session};

pub fn of(run: &DryRun, input: &Input) -> Vec<String> {
    match input {
        Input::Levels(update) => doubted_levels(run, update).into_iter().collect(),
        Input::Halt(_) | Input::Resume(_) | Input::Delist(_) => unlisted_symbol(run).into_iter().collect(),
        Input::Release(release) if !release.discard => doubted_value(run).into_iter().collect(),
        Input::Annul(annulment) => true_breach(run, annulment.halt_id).into_iter().collect(),
        Input::Calendar(update) => surprising_hours(run, update.date).into_iter().collect(),
        Input::CloseGaps(_) if !run.entries.is_empty() => {
            vec![
                "Haltline cannot check this. Compare its halts with the exchanges' own pages first."
                    .to_owned(),
            ]
        }
        _ => Vec::new(),
    }
}

/// What the engine would have asked a feed to confirm. An action confirms it.
fn doubted_levels(run: &DryRun, update: &LevelsUpdate) -> Option<String> {
    let mut engine = Engine::from_state(run.before.clone());
    match engine.decide(&Input::Levels(LevelsUpdate { confirm: false, ..update.clone() }), run.now) {
        Err(refusal) if refusal.code == RefusalCode::ConfirmationNeeded => {
            let doubt = refusal.message.split(';').next()?.replace("prior_close: ", "the prior close ");
            Some(format!("Check this: {doubt}."))
        }
        _ => {
            let ours = engine.state().levels(update.date).filter(|levels| levels.suspect)?.our_close?;
            Some(format!("Check this: the close is over 1% from our own last value, {ours}."))
        }
    }
}

/// Under a halt that wrong levels caused, the index may have reached a true level. An annulment forgets that.
fn true_breach(run: &DryRun, halt_id: u64) -> Option<String> {
    run.before.halt(halt_id).filter(|halt| run.before.rests_on_old_levels(halt))?;
    let level = run.before.level_of_the_low()?;
    run.after
        .market(run.now)
        .levels
        .iter()
        .find(|now| now.level == level && now.state == LevelState::Armed)?;
    Some(format!(
        "The index did reach {level}, and no halt would stand for that. If the market is halted, declare it: \
         haltline halt --market --reason {}",
        level.reason()
    ))
}

fn surprising_hours(run: &DryRun, date: Date) -> Option<String> {
    let [was, is] = [&run.before, &run.after].map(|state| state.market(run.now).session);
    if was == Session::Regular && matches!(is, Session::PreMarket | Session::PostMarket) {
        let caution = "Regular hours end at once. Securities may still trade, and no circuit breaker or price band applies. \
                       To stop trading, halt the market.";
        return Some(caution.to_owned());
    }
    let opens = !run.before.calendar().is_trading_day(date) && run.after.calendar().is_trading_day(date);
    opens.then(|| format!("{date} is a weekend, a holiday or a closure, and this opens the market on it."))
}

fn unlisted_symbol(run: &DryRun) -> Option<String> {
    let symbol = run.symbol.filter(|symbol| run.before.listing(*symbol).is_none())?;
    let near = run.before.similar_symbols(symbol);
    match (&near[..], run.before.has_directory()) {
        ([], false) => None,
        ([], true) => Some(format!("{symbol} is not in the directory. Check its spelling.")),
        _ => Some(format!(
            "{symbol} is not in the directory. Did you mean {}?",
            listed(near).replace(" and ", " or ")
        )),
    }
}

fn doubted_value(run: &DryRun) -> Option<String> {
    let (held, market) = (run.held_value()?.0, run.before.market(run.now));
    let (value, cause) = (held.index.value, held.cause);
    let fall = market.prior_close.map_or(String::new(), |close| {
        format!(" It is {}% from the prior close, {close}.", value.percent_change_from(close))
    });
    let why = match cause {
        HoldCause::Implausible => "it is far from both the last value and the prior close",
        HoldCause::Late => "it came too late to act on by itself",
        HoldCause::Unconfirmed => "nothing has confirmed it",
        HoldCause::Spike => "it lies over 2% below the last value, and no other has confirmed it",
    };
    Some(format!("{value} was held because {why}.{fall} Compare it with another source first."))
}
