//! The inputs that wait in one of a source's queues. A halt goes ahead of the resumptions and reports before it, so
//! that it waits for one batch at most. Their timestamps, and not their order, decide what they mean (H1).

use std::collections::VecDeque;

use crate::engine::Input;
use crate::market::Timestamp;

/// An input, and the stamp to which it moves a drill's clock.
pub type Queued = (Input, Option<Timestamp>);

#[derive(Default)]
pub struct Waiting {
    halts: VecDeque<Queued>,
    /// In order of arrival. `None` stands for a halt that has gone ahead.
    all: VecDeque<Option<Queued>>,
}

impl Waiting {
    pub fn len(&self) -> usize {
        self.all.len()
    }

    /// A drill's clock follows the stamps, so there everything keeps its order.
    pub fn push(&mut self, queued: Queued, is_drill: bool) {
        let may_halt = match &queued.0 {
            // That a halt goes on is no news unless the resumption before it has been decided.
            Input::Halt(halt) => !halt.is_continued,
            Input::Index(_) => true,
            _ => false,
        };
        if may_halt && !is_drill {
            self.halts.push_back(queued);
            self.all.push_back(None);
        } else {
            self.all.push_back(Some(queued));
        }
    }

    /// Up to `count` inputs, and how many more of the earliest arrivals are done once they are stored.
    pub fn next_batch(&mut self, count: usize) -> (Vec<Queued>, usize) {
        let (mut batch, mut done): (Vec<Queued>, _) =
            (self.halts.drain(..count.min(self.halts.len())).collect(), 0);
        while self.halts.is_empty()
            && let Some(next) = self.all.pop_front_if(|next| next.is_none() || batch.len() < count)
        {
            batch.extend(next);
            done += 1;
        }
        (batch, done)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::{DeclareHalt, Resumption};
    use crate::market::Reason;

    #[test]
    fn a_halt_behind_a_burst_is_in_the_next_batch_and_is_counted_in_its_turn() {
        let (symbol, mut waiting) = ("IBM".parse().unwrap(), Waiting::default());
        let halt = DeclareHalt::security(symbol, Reason::NewsPending);
        (0..5).for_each(|_| waiting.push((Input::Resume(Resumption::security(symbol)), None), false));
        waiting.push((Input::Halt(DeclareHalt { is_continued: true, ..halt.clone() }), None), false);
        waiting.push((Input::Halt(halt), None), false);
        let batches = [(); 2].map(|()| {
            let (batch, done) = waiting.next_batch(4);
            let letter = |(input, _): &Queued| match input {
                Input::Halt(halt) if halt.is_continued => 'c',
                Input::Halt(_) => 'H',
                _ => 'r',
            };
            (batch.iter().map(letter).collect::<String>(), done)
        });
        assert_eq!(batches, [("Hrrr".to_owned(), 3), ("rrc".to_owned(), 4)]);
    }
}
