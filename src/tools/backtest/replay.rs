//! One day's ticks through the live engine.

use std::sync::Arc;

use super::{Day, Halted};
use crate::engine::{Engine, Event, IndexUpdate, Input, LevelsUpdate, Mode, Outcome, Settings};
use crate::inputs::files::prices::Tick;
use crate::market::{Price, Rulebook};

/// Sets the day's halts, and the highest level that the engine found reached. True if any value was held.
pub fn replay(day: &mut Day, rulebook: &Arc<Rulebook>, thresholds: Vec<Price>, ticks: &[Tick]) -> bool {
    let mut engine = Engine::new(Mode::Live);
    let settings = Settings { rulebook: Some(rulebook.clone()), ..Settings::default() };
    let levels = LevelsUpdate {
        prior_close: Some(day.prior_close),
        ..LevelsUpdate::published(day.date, thresholds.clone())
    };
    for input in [Input::Settings(settings), Input::Levels(levels)] {
        engine.decide(&input, day.date.start()).expect("the rulebook gave these levels, for a trading day");
    }

    day.level = 0;
    let (mut held_any, mut sent_last) = (false, None);
    for (position, tick) in ticks.iter().enumerate() {
        let Some(next_threshold) = thresholds.get(usize::from(day.level)) else { break };
        if tick.value > *next_threshold {
            continue;
        }
        // A value above every unreached level decides nothing, except as the one that the next is
        // checked against for plausibility.
        let before = position.checked_sub(1).filter(|before| Some(*before) != sent_last);
        for tick in before.map(|before| &ticks[before]).into_iter().chain([tick]) {
            let update = IndexUpdate { at: Some(tick.at), ..IndexUpdate::new(tick.value) };
            let decision = engine
                .decide(&Input::Index(update), tick.at)
                .expect("an unnumbered value of the present is never refused");
            held_any |= decision.outcome == Outcome::Held;
            for entry in decision.entries {
                if let Event::LevelReached { level, .. } = entry.event {
                    day.level = day.level.max(level.number());
                }
            }
        }
        sent_last = Some(position);
    }
    let halts = engine.state().halts().filter_map(|halt| {
        Some(Halted {
            level: halt.level?,
            started_at: halt.started_at,
            ends_at: halt.ends_at?,
            value: halt.trigger.as_ref()?.value,
        })
    });
    day.halts = Some(halts.collect());
    held_any
}
