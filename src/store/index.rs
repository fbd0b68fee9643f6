//! One day's index values.

use std::collections::BTreeMap;

use super::{Result, Store};
use crate::engine::{Entry, Event, IndexValue};
use crate::market::{Date, Hours, Timestamp};

const PAGE: u32 = 25_000;

impl Store {
    /// The values after the event `after`, and the cursor of the next page if there is one.
    pub async fn index_page(&self, date: Date, after: u64) -> Result<(Vec<IndexValue>, Option<u64>)> {
        let entries = self.entries_about(date, "index_accepted", after, PAGE).await?;
        let next = entries.last().map(|entry| entry.sequence).filter(|_| entries.len() == PAGE as usize);
        let value =
            |entry: Entry| if let Event::IndexAccepted(index) = entry.event { Some(index) } else { None };
        Ok((entries.into_iter().filter_map(value).collect(), next))
    }

    /// The lowest value of each equal stretch of regular hours, since a low is what halts.
    pub async fn thinned_index(
        &self,
        date: Date,
        hours: Option<Hours>,
        points: u32,
    ) -> Result<Vec<IndexValue>> {
        let (start, end) =
            hours.map_or((date.start(), date.end()), |hours| (hours.opens_at, hours.closes_at));
        let stretches = u128::from(points - 1);
        let stretch = |at: Timestamp| {
            (at.since(start).as_nanos() * stretches / end.since(start).as_nanos()).min(stretches - 1)
        };

        let (mut lows, mut last) = (BTreeMap::<u128, IndexValue>::new(), None::<IndexValue>);
        let mut cursor = Some(0);
        while let Some(after) = cursor {
            let values;
            (values, cursor) = self.index_page(date, after).await?;
            for index in values {
                let low = lows.entry(stretch(index.at)).or_insert_with(|| index.clone());
                if index.value < low.value {
                    *low = index.clone();
                }
                if last.as_ref().is_none_or(|last| last.at <= index.at) {
                    last = Some(index);
                }
            }
        }
        let mut values: Vec<IndexValue> = lows.into_values().chain(last).collect();
        values.dedup();
        Ok(values)
    }
}
