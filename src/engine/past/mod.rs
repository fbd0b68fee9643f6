//! Looking back: what Haltline knew at an instant, what was so, and whether an execution broke a rule (B1-B5).
//!
//! `excerpt` and `replay` rebuild what was known. `record` and `bands` hold what was so, by the sources' timestamps,
//! and `watch`, `losses`, `history` and `ends` say how far that can be trusted.
//! `actual`, `timeline` and `judge` answer from those.

mod actual;
mod bands;
mod ends;
mod excerpt;
mod history;
mod judge;
mod losses;
mod record;
mod replay;
mod symbols;
mod timeline;
mod verdict;
mod viewpoint;
mod watch;

pub(crate) use actual::View;
pub(crate) use excerpt::{Bucket, Excerpt};
pub(crate) use history::NearestImported;
pub(crate) use record::{Blocked, Record, Stored};
pub(crate) use replay::DayReplay;
pub(crate) use timeline::{Span, Spans};
pub(crate) use verdict::{Execution, Grounds, Judgement, Test, Verdict};

pub(super) use viewpoint::Viewpoint;
