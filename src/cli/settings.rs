//! The flags of `serve` that change decisions or answers.

use std::sync::Arc;

use clap::ValueEnum;

use crate::engine::{Confirmation, Enforcement, Settings, Warning};
use crate::market::{Date, Decimal, Price, Rulebook};

#[derive(clap::Args)]
pub struct Rules {
    /// One rulebook for every date, in place of each date's own
    #[arg(long, env = "HALTLINE_RULEBOOK", value_name = "NAME|FILE", value_parser = super::rulebooks::find)]
    rulebook: Option<Arc<Rulebook>>,
    /// More warnings that make the status unknown. With `never`, a lack of cover only warns, even with every source dead
    #[arg(long, env = "HALTLINE_UNKNOWN_WHEN", value_delimiter = ',', default_value = "levels-missing")]
    unknown_when: Vec<UnknownWhen>,
    /// Seconds without an index value that raise index_stale
    #[arg(long, env = "HALTLINE_STALE_AFTER", value_name = "SECONDS", default_value_t = Settings::default().stale_after_seconds, value_parser = clap::value_parser!(u32).range(1..))]
    stale_after: u32,
    /// Hold a value this far from both the last value and the prior close
    #[arg(long, env = "HALTLINE_SUSPECT_PERCENT", value_name = "PERCENT", default_value_t = Settings::default().suspect_percent, value_parser = suspect_percent)]
    suspect_percent: Decimal,
    /// What Level 3 waits for: off, a second `value`, or a second `source`
    #[arg(long, env = "HALTLINE_CONFIRM_LEVEL_3", value_name = "WHAT", default_value_t = Confirmation::Off)]
    confirm_level_3: Confirmation,
    /// Report the pauses that trades and quotes give, but let only the primary's pauses block trading
    #[arg(long, env = "HALTLINE_ADVISORY_PAUSES")]
    advisory_pauses: bool,
    /// With `official`, a computed breach or pause only advises, and a halt binds once a feed or operator declares it
    #[arg(long, env = "HALTLINE_FOLLOW", value_name = "WHAT", default_value = "rules")]
    follow: Follow,
    /// Open a night session from 21:00 to 04:00 before each trading day, with its price bands
    #[arg(long, env = "HALTLINE_OVERNIGHT")]
    overnight: bool,
    /// Under the pause pilot, trades outside the best quotes pause only on the third in five minutes
    #[arg(long, env = "HALTLINE_THIRD_STRAY_TRADE_PAUSES")]
    third_stray_trade_pauses: bool,
    /// Give price bands from 21:00 to 04:00
    #[arg(long, env = "HALTLINE_OVERNIGHT_BANDS")]
    overnight_bands: bool,
    /// Apply this date's single-stock rules to every date, as a what-if
    #[arg(long, env = "HALTLINE_STOCK_RULES_OF", value_name = "DATE")]
    stock_rules_of: Option<Date>,
    /// Percentage points that an auto-quote may drift toward the market
    #[arg(long, env = "HALTLINE_AUTO_QUOTE_DRIFT", value_name = "POINTS", default_value = "4")]
    auto_quote_drift: Price,
    /// This many paused index members raise members_paused
    #[arg(long, env = "HALTLINE_MEMBERS_PAUSED_COUNT", value_name = "N", default_value_t = Settings::default().members_paused_count)]
    members_paused_count: u32,
    /// Paused members with this share of the index raise members_paused
    #[arg(long, env = "HALTLINE_MEMBERS_PAUSED_WEIGHT", value_name = "PERCENT", default_value_t = Settings::default().members_paused_weight)]
    members_paused_weight: Decimal,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Follow {
    Rules,
    Official,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum UnknownWhen {
    #[value(alias = "levels_missing")]
    LevelsMissing,
    #[value(alias = "levels_provisional")]
    LevelsProvisional,
    #[value(alias = "index_stale")]
    IndexStale,
    #[value(alias = "index_suspect")]
    IndexSuspect,
    #[value(alias = "halt_feed_silent")]
    HaltFeedSilent,
    #[value(alias = "tape_stale")]
    TapeStale,
    #[value(alias = "breach_unconfirmed")]
    BreachUnconfirmed,
    #[value(alias = "source_silent")]
    SourceSilent,
    #[value(alias = "source_failed")]
    SourceFailed,
    #[value(alias = "source_gap")]
    SourceGap,
    Never,
}

impl Rules {
    /// For a node that follows coverage at all (U6).
    pub fn enforcement(&self) -> Enforcement {
        if self.unknown_when.contains(&UnknownWhen::Never) {
            Enforcement::Advisory
        } else {
            Enforcement::Required
        }
    }
}

impl From<Rules> for Settings {
    fn from(rules: Rules) -> Self {
        let warning =
            |when: &UnknownWhen| when.to_possible_value()?.get_name().replace('-', "_").parse().ok();
        let mut unknown_when: std::collections::BTreeSet<Warning> =
            rules.unknown_when.iter().filter_map(warning).collect();
        if !rules.unknown_when.contains(&UnknownWhen::Never) {
            unknown_when.insert(Warning::LevelsMissing);
        }
        Self {
            rulebook: rules.rulebook,
            unknown_when: unknown_when.into_iter().collect(),
            stale_after_seconds: rules.stale_after,
            suspect_percent: rules.suspect_percent,
            confirm_level_3: rules.confirm_level_3,
            stock_rules_of: rules.stock_rules_of,
            advisory_pauses: rules.advisory_pauses,
            follow_official: rules.follow == Follow::Official,
            overnight: rules.overnight,
            third_stray_trade_pauses: rules.third_stray_trade_pauses,
            overnight_bands: rules.overnight_bands,
            auto_quote_drift: rules.auto_quote_drift.into(),
            members_paused_count: rules.members_paused_count,
            members_paused_weight: rules.members_paused_weight,
            ..Self::default()
        }
    }
}

/// At 20% or less, a gap straight to Level 3 would be held.
fn suspect_percent(text: &str) -> Result<Decimal, String> {
    let percent = Decimal::from(text.parse::<Price>().map_err(|error| error.to_string())?);
    Some(percent)
        .filter(|percent| *percent > Decimal::whole(20))
        .ok_or_else(|| "it must be above 20, or a real Level 3 could be held".to_owned())
}
