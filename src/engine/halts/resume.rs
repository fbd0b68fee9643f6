//! Resumptions: the end of a declared halt (M13, M15), or the primary's reopening (A15).

use super::declare::check_party;
use crate::engine::RefusalCode::{HaltInForce, NothingToResume, SeveralFit};
use crate::engine::decide::{Draft, Outcome};
use crate::engine::{Halt, Refusal, Resumption};
use crate::market::{Party, Timestamp};

impl Draft<'_> {
    pub(in crate::engine) fn resume(&mut self, resumption: &Resumption) -> Result<Outcome, Refusal> {
        check_party(resumption.declared_by)?;
        let (symbol, at) = (self.admit(resumption.symbol)?, resumption.at.unwrap_or(self.now));
        let picked = |halt: &&Halt| {
            resumption.reason.is_none_or(|reason| reason == halt.reason)
                && resumption.halt_id.is_none_or(|id| id == halt.id)
        };
        let name = symbol.map_or("the market".to_owned(), |symbol| symbol.to_string());
        let declared = || self.state.halts_of(symbol).iter().filter(|halt| halt.level.is_none());
        let fitting = declared()
            .filter(picked)
            .filter(|halt| halt.is_by(resumption.declared_by) && halt.started_at <= at);
        let (open, ended): (Vec<&Halt>, Vec<&Halt>) = fitting.partition(|halt| halt.is_in_force(self.now));
        // Sent again, it must not go on to end another halt, or the wait for the primary.
        let ended_by_it =
            |halt: &&&Halt| halt.stands() && halt.ends_at.is_some() && halt.ends_at == resumption.at;
        if let Some(halt) = ended.iter().find(ended_by_it) {
            self.halt_id = Some(halt.id);
            return Ok(Outcome::Duplicate);
        }
        let reopening = self.state.scope(symbol).and_then(|scope| scope.reopening);
        if !open.is_empty()
            && resumption.declared_by == Party::Primary
            && (resumption.reason, resumption.halt_id) == (None, None)
            && reopening.is_some_and(|reopening| {
                Some(reopening.at) == resumption.at && open.iter().all(|halt| halt.id > reopening.sequence)
            })
        {
            return Ok(Outcome::Duplicate);
        }
        match open[..] {
            [] => {}
            [halt] => {
                let outcome = self.end_halt(halt.clone(), at);
                let limit_price = symbol
                    .filter(|_| resumption.systems_failure)
                    .and_then(|symbol| Some((symbol, self.state.securities[&symbol].limit_price?)));
                if let Some((symbol, price)) =
                    limit_price.filter(|(_, price)| self.state.today.frame.contains(price.1))
                {
                    self.set_auction_reference(symbol, price.0, at, true);
                }
                return Ok(outcome);
            }
            _ => {
                let halts = describe(open);
                return Err(SeveralFit.because(format!(
                    "cannot resume {name}: give `reason` or `halt_id` to pick one of {halts}"
                )));
            }
        }

        let breakers = self.state.market.halts.iter().filter(|halt| halt.level.is_some() && halt.stands());
        // The reopening after a circuit breaker halt is also that of the pauses it absorbed (A14).
        let absorbed = |breaker: &Halt| {
            ended.iter().any(|halt| halt.replaced.as_ref().is_some_and(|replaced| replaced.by == breaker.id))
        };
        let breaker = breakers
            .max_by_key(|halt| halt.ends_at)
            .filter(|halt| (picked(halt) || absorbed(halt)) && halt.started_at <= at.max(self.now));
        if let Some(Halt { level: Some(level), ends_at: Some(ends_at), id, .. }) = breaker.cloned() {
            if at < ends_at && (self.now < ends_at || ended.is_empty()) {
                let until = ends_at.eastern();
                return Err(HaltInForce.because(format!(
                    "cannot resume {name}: the {level} market-wide halt lasts until {until}"
                )));
            }
            if at >= ends_at && resumption.declared_by == Party::Primary {
                return Ok(self.reopen(symbol, id, at));
            }
        }

        let others = declared().filter(|halt| halt.is_in_force(self.now)).collect::<Vec<_>>();
        let repeated = ended
            .last()
            .filter(|_| others.is_empty() || resumption.reason.is_some() || resumption.halt_id.is_some());
        if let Some(halt) = repeated {
            self.halt_id = Some(halt.id);
            return Ok(Outcome::Duplicate);
        }
        let party = resumption.declared_by;
        let hint =
            if others.is_empty() { String::new() } else { format!("; in force: {}", describe(others)) };
        Err(NothingToResume.because(format!(
            "cannot resume {name}: no open halt by the {party}, begun by {}, fits{hint}",
            at.eastern()
        )))
    }

    fn end_halt(&mut self, halt: Halt, at: Timestamp) -> Outcome {
        self.halt_id = Some(halt.id);
        if halt.ends_at == Some(at) {
            return Outcome::Duplicate;
        }
        let symbol = halt.symbol;
        self.change_halt(halt.resumed_at(at));
        self.start_second_halts(symbol);
        Outcome::Accepted
    }
}

fn describe(halts: Vec<&Halt>) -> String {
    let each = |halt: &&Halt| format!("halt {} ({} by the {})", halt.id, halt.reason, halt.declared_by);
    halts.iter().map(each).collect::<Vec<_>>().join(", ")
}
