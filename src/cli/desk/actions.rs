//! Each action's arguments. None is read from the environment, where a forgotten one would act unseen.

use clap::ArgGroup;

use super::confirm::Confirmation;
use crate::api::Amount;
use crate::api::actions::{
    Action, CalendarAction, GapChoice, HaltAction, HeldChoice, LevelsAction, ResumeAction,
};
use crate::api::halts::Scope;
use crate::market::{Date, Party, Reason, Source, Symbol, Timestamp, Venue, WallTime};

#[derive(clap::Args)]
#[command(group(ArgGroup::new("values").required(true).multiple(true)))]
pub struct Levels {
    /// The trading day [default: today until the close, and then the next]
    date: Option<Date>,
    /// The index's official close on the trading day before
    #[arg(long, value_name = "VALUE", group = "values")]
    prior_close: Option<Amount>,
    /// The published levels, mildest first, such as 2764.30,2585.96,2377.89
    #[arg(long, value_name = "VALUES", value_delimiter = ',', group = "values")]
    levels: Vec<Amount>,
    /// The three falls of a quarterly rulebook
    #[arg(long, value_delimiter = ',', group = "values")]
    points: Vec<Amount>,
    #[command(flatten)]
    confirmation: Confirmation,
}

impl Levels {
    pub fn action(self) -> (Action, Confirmation) {
        let Self { date, prior_close, levels, points, confirmation } = self;
        (Action::Levels(LevelsAction { date, prior_close, levels, points }), confirmation)
    }
}

#[derive(clap::Args)]
#[group(required = true, multiple = false)]
struct Target {
    /// The security
    symbol: Option<Symbol>,
    /// All securities
    #[arg(long)]
    market: bool,
}

impl Target {
    fn scope(&self) -> Option<Scope> {
        self.market.then_some(Scope::Market)
    }
}

#[derive(clap::Args)]
pub struct Halt {
    #[command(flatten)]
    target: Target,
    /// Such as news_pending, luld_pause or operational. With --market, mwcb_l1 declares a Level 1 halt
    #[arg(long)]
    reason: Reason,
    /// Whose halt it is: primary, exchange or regulator [default: primary]
    #[arg(long, value_name = "PARTY")]
    declared_by: Option<Party>,
    /// The one venue whose own halt it is
    #[arg(long)]
    venue: Option<Venue>,
    #[command(flatten)]
    confirmation: Confirmation,
}

impl Halt {
    pub fn action(self) -> (Action, Confirmation) {
        let Self { target, reason, declared_by, venue, confirmation } = self;
        let halt = HaltAction { symbol: target.symbol, scope: target.scope(), reason, declared_by, venue };
        (Action::Halt(halt), confirmation)
    }
}

#[derive(clap::Args)]
pub struct Resume {
    #[command(flatten)]
    target: Target,
    /// When trading resumes, such as 2020-03-09T10:00:00-04:00 [default: now]
    #[arg(long, value_name = "INSTANT")]
    at: Option<Timestamp>,
    /// Which halt, when several are open
    #[arg(long, value_name = "ID")]
    halt_id: Option<u64>,
    /// Whose halt it ends: primary, exchange or regulator [default: primary]
    #[arg(long, value_name = "PARTY")]
    declared_by: Option<Party>,
    /// The one venue whose own halt it ends
    #[arg(long)]
    venue: Option<Venue>,
    #[command(flatten)]
    confirmation: Confirmation,
}

impl Resume {
    pub fn action(self) -> (Action, Confirmation) {
        let Self { target, at, halt_id, declared_by, venue, confirmation } = self;
        let resume =
            ResumeAction { symbol: target.symbol, scope: target.scope(), at, declared_by, halt_id, venue };
        (Action::Resume(resume), confirmation)
    }
}

#[derive(clap::Args)]
pub struct Annul {
    /// The halt's id, which `haltline status` shows
    id: u64,
    #[command(flatten)]
    confirmation: Confirmation,
}

impl Annul {
    pub fn action(self) -> (Action, Confirmation) {
        (Action::Annul(self.id), self.confirmation)
    }
}

#[derive(clap::Args)]
pub struct Held {
    /// Which value, when several are held
    value: Option<Amount>,
    /// Whose value, when several are held
    #[arg(long)]
    source: Option<Source>,
    #[command(flatten)]
    confirmation: Confirmation,
}

impl Held {
    pub fn action(self, discard: bool) -> (Action, Confirmation) {
        let held = HeldChoice { source: self.source, value: self.value };
        (if discard { Action::Discard(held) } else { Action::Release(held) }, self.confirmation)
    }
}

#[derive(clap::Args)]
#[command(group(ArgGroup::new("change").required(true).multiple(true)))]
pub struct Calendar {
    /// The day
    date: Date,
    /// The market does not open
    #[arg(long, group = "change", conflicts_with_all = ["open", "opens_at", "closes_at"])]
    closed: bool,
    /// Alone, returns the day to the calendar's rules. With --closes-at, opens a holiday or a weekend
    #[arg(long, group = "change")]
    open: bool,
    /// A late open, in New York's time
    #[arg(long, value_name = "HH:MM", group = "change")]
    opens_at: Option<WallTime>,
    /// The close, in New York's time
    #[arg(long, value_name = "HH:MM", group = "change")]
    closes_at: Option<WallTime>,
    #[command(flatten)]
    confirmation: Confirmation,
}

impl Calendar {
    pub fn action(self) -> (Action, Confirmation) {
        let Self { date, closed, open, opens_at, closes_at, confirmation } = self;
        let closed = (closed || open).then_some(closed);
        (Action::Calendar(CalendarAction { date, closed, opens_at, closes_at }), confirmation)
    }
}

#[derive(clap::Args)]
pub struct Delist {
    /// The security
    symbol: Symbol,
    #[command(flatten)]
    confirmation: Confirmation,
}

impl Delist {
    pub fn action(self) -> (Action, Confirmation) {
        (Action::Delist(self.symbol), self.confirmation)
    }
}

#[derive(clap::Args)]
pub struct CloseGap {
    /// Its name in the sources file [default: every source and the index]
    source: Option<Source>,
    #[command(flatten)]
    confirmation: Confirmation,
}

impl CloseGap {
    pub fn action(self) -> (Action, Confirmation) {
        (Action::CloseGap(GapChoice { source: self.source }), self.confirmation)
    }
}
