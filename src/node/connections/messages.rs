//! Records of connections as a relay sends them upstream.

use prost_types::Timestamp as ProtoTimestamp;

use crate::market::{Note, Timestamp};
use crate::store::{ConnectionRecords, ConnectionSpan, ConnectionState};
use crate::wire::pb::record_connections_request::Record;
use crate::wire::{fields, instant, messages, pb, timestamp};

messages! {
    ConnectionSpan => pb::ConnectionSpan { key, channel, client, via, connected_at, state, from, until, open, count }
}

fields!(ConnectionState => String, |state| state.to_string(););

pub fn request(records: &ConnectionRecords, journal: &str) -> pb::RecordConnectionsRequest {
    let record = |span: &ConnectionSpan| Record { id: span.id, span: Some(span.clone().into()) };
    pb::RecordConnectionsRequest {
        journal: journal.to_owned(),
        recorder: records.recorder,
        records: records.spans.iter().map(record).collect(),
        seen_at: timestamp(records.seen_at),
    }
}

/// Adds `relay`, the key that sent the request, to each span's `via`. An error names the field.
pub fn read(request: pb::RecordConnectionsRequest, relay: &str) -> Result<ConnectionRecords, String> {
    let read_span = |Record { id, span }| {
        let span: pb::ConnectionSpan = span.ok_or("span: it is required")?;
        let via = span.via.map_or_else(|| relay.to_owned(), |nearer| format!("{nearer},{relay}"));
        Ok(ConnectionSpan {
            id,
            key: line("key", span.key)?,
            channel: line("channel", span.channel)?,
            client: span.client.map(|client| line("client", client)).transpose()?,
            via: Some(line("via", via)?),
            connected_at: span.connected_at.map(|at| time("connected_at", Some(at))).transpose()?,
            state: span.state.parse().map_err(|error| format!("state: {error}"))?,
            from: time("from", span.from)?,
            until: time("until", span.until)?,
            open: span.open,
            count: span.count,
        })
    };
    Ok(ConnectionRecords {
        recorder: request.recorder,
        spans: request.records.into_iter().map(read_span).collect::<Result<_, String>>()?,
        seen_at: request.seen_at.map(|at| time("seen_at", Some(at))).transpose()?,
    })
}

/// Holds a text to a note's limits.
fn line(field: &str, text: String) -> Result<String, String> {
    text.parse::<Note>().map_err(|error| format!("{field}: {error}"))?;
    Ok(text)
}

fn time(field: &str, at: Option<ProtoTimestamp>) -> Result<Timestamp, String> {
    at.and_then(instant).ok_or_else(|| format!("{field}: give an instant in the years 1700 to 2200"))
}
