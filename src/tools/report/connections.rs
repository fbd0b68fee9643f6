//! When each key's streams and FIX sessions were connected and current.

use super::section::{Cell, ROWS_MAX, Section};
use crate::market::Date;
use crate::store::{ConnectionFilter, ConnectionSpan, ConnectionState, Store, StoreError};

/// With no `key`, every key's.
pub async fn section(store: &Store, date: Date, key: Option<&str>) -> Result<Section, StoreError> {
    let columns = &[
        ("key", "Key"),
        ("channel", "Over"),
        ("client", "SenderCompID"),
        ("via", "Through relays"),
        ("connected_at", "Connected"),
        ("state", "State"),
        ("from", "From"),
        ("until", "Until"),
        ("open", ""),
        ("count", ""),
    ];
    let mut section = Section::new("connections", "Connections of streams and FIX sessions", columns);
    let filter = ConnectionFilter { date, key: key.map(str::to_owned), at: None, after: None };
    let mut spans = store.connections(&filter, ROWS_MAX + 1).await?;
    spans.sort_by(|one, other| {
        let start = |span: &ConnectionSpan| span.connected_at.unwrap_or(span.from);
        (&one.key, start(one)).cmp(&(&other.key, start(other)))
    });
    for span in spans {
        let state = match span.state {
            ConnectionState::Current => "Current".to_owned(),
            ConnectionState::NotCurrent => "Connected, but not current".to_owned(),
            ConnectionState::Summary => format!("Spans that were only counted: {}", span.count),
        };
        let until = Cell::Time(span.until);
        let last_seen = format!("No end on record; last seen at {}", until.words(date));
        section.add([
            Cell::of(span.key),
            Cell::of(span.channel),
            Cell::maybe(span.client),
            Cell::maybe(span.via),
            Cell::time(span.connected_at),
            Cell::of(span.state).shown_as(state),
            Cell::Time(span.from),
            if span.open { until.shown_as(last_seen) } else { until },
            Cell::Flag(span.open),
            Cell::Count(span.count.into()),
        ]);
    }
    Ok(section)
}
