//! When each node could answer, and so when none could (B2).

use std::time::Duration;

use super::{Result, Store, or_empty_if_missing, timestamp};
use crate::market::Timestamp;

/// A span in which no node could answer. It includes `from`, and not `until`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Outage {
    pub from: Timestamp,
    pub until: Timestamp,
}

/// A span in which one node could answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct UptimeSpan {
    pub from: Timestamp,
    pub until: Timestamp,
    /// The end is not known yet, and `until` is the latest that it can be if no later record comes.
    pub is_open: bool,
}

impl UptimeSpan {
    /// A node starts a new span once its last is this long.
    pub const RENEW_AFTER: Duration = Duration::from_hours(1);
    /// No span is longer, which bounds how far back a lookup reads.
    const LENGTH_MAX: Duration = Duration::from_mins(61);
}

impl Store {
    /// Adds a span, or moves the end of an open one.
    pub async fn save_uptime(&self, node: i64, span: UptimeSpan) -> Result<()> {
        self.check_file()?;
        let sql = "INSERT INTO uptime (from_ns, node, until_ns, is_open) VALUES ($1, $2, $3, $4)
                   ON CONFLICT (from_ns, node) DO UPDATE SET until_ns = $3, is_open = $4 WHERE uptime.is_open";
        execute!(self, sql, span.from.unix_nanos(), node, span.until.unix_nanos(), span.is_open)?;
        Ok(())
    }

    /// The start of the first record of uptime. A drill has none.
    pub async fn uptime_recorded_from(&self) -> Result<Option<Timestamp>> {
        let found = query!(self, query_scalar("SELECT min(from_ns) FROM uptime").fetch_one);
        let nanos: Option<i64> = or_empty_if_missing(found)?;
        nanos.map(timestamp).transpose()
    }

    /// The same, if the journal has had that record from its start. No node answered before then either.
    pub async fn first_answered_at(&self) -> Result<Option<Timestamp>> {
        let sql = "SELECT first_ns FROM (SELECT min(from_ns) AS first_ns FROM uptime) AS earliest, batches
                   WHERE number = 1 AND first_ns < clock_ns + 10000000000";
        let nanos: Option<i64> = or_empty_if_missing(query!(self, query_scalar(sql).fetch_optional))?;
        nanos.map(timestamp).transpose()
    }

    /// The outages from `from` up to `until`, in order and clipped to that range. Time before the first record of
    /// uptime is no outage. Time after the last record is one, so `until` should not be in the future.
    /// `unstored` spans count as uptime too.
    pub async fn outages(
        &self,
        from: Timestamp,
        until: Timestamp,
        unstored: &[UptimeSpan],
    ) -> Result<Vec<Outage>> {
        // The second part gives the first record's start, as a span of no length.
        let sql = "SELECT from_ns, until_ns FROM uptime WHERE from_ns >= $1 AND from_ns < $3 AND until_ns > $2
                   UNION ALL
                   SELECT from_ns, from_ns FROM (SELECT from_ns FROM uptime ORDER BY from_ns LIMIT 1) AS earliest";
        let earliest_ns = (from - UptimeSpan::LENGTH_MAX).unix_nanos();
        let found = query!(self, query_as(sql, earliest_ns, from.unix_nanos(), until.unix_nanos()).fetch_all);
        let rows: Vec<(i64, i64)> = or_empty_if_missing(found)?;
        let mut uptime: Vec<_> = unstored.iter().map(|span| (span.from, span.until)).collect();
        for (from_ns, until_ns) in rows {
            uptime.push((timestamp(from_ns)?, timestamp(until_ns)?));
        }
        Ok(gaps(uptime, from, until))
    }
}

/// The parts of the range that come after the start of the first span, and that no span covers.
fn gaps(mut spans: Vec<(Timestamp, Timestamp)>, from: Timestamp, until: Timestamp) -> Vec<Outage> {
    spans.sort();
    let Some((first_start, _)) = spans.first() else { return Vec::new() };
    let (mut outages, mut reached) = (Vec::new(), from.max(*first_start));
    for (start, end) in spans.into_iter().take_while(|(start, _)| *start < until) {
        if reached < start {
            outages.push(Outage { from: reached, until: start });
        }
        reached = reached.max(end);
    }
    if reached < until {
        outages.push(Outage { from: reached, until });
    }
    outages
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_outage_is_time_after_the_first_record_that_no_node_covers() {
        let at = |nanos| Timestamp::from_unix_nanos(nanos).unwrap();
        let two_nodes = [(10, 20), (15, 30), (16, 17), (40, 50), (50, 60)];
        for (spans, (from, until), expected) in [
            (&[][..], (0, 100), &[][..]),
            (&two_nodes, (0, 100), &[(30, 40), (60, 100)]),
            (&two_nodes, (0, 5), &[]),
            (&two_nodes, (29, 30), &[]),
            (&two_nodes, (30, 31), &[(30, 31)]),
            (&two_nodes, (39, 40), &[(39, 40)]),
            (&two_nodes, (40, 41), &[]),
            (&two_nodes, (35, 55), &[(35, 40)]),
        ] {
            let spans = spans.iter().map(|(from, until)| (at(*from), at(*until))).collect();
            let expected: Vec<_> =
                expected.iter().map(|(from, until)| Outage { from: at(*from), until: at(*until) }).collect();
            assert_eq!(gaps(spans, at(from), at(until)), expected, "from {from} until {until}");
        }
    }
}
