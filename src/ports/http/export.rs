//! Halt history as CSV.

use std::sync::Arc;

use axum::body::Body;
use axum::http::header;
use axum::response::{IntoResponse, Response};
use futures_util::{StreamExt, stream};

use crate::api::halts::{self, HaltsQuery};
use crate::api::{Problem, Result};
use crate::engine::Halt;
use crate::inputs::files::spreadsheet::{cell, csv_rows};
use crate::market::{Source, Timestamp};
use crate::node::Service;

const HEADER: &str = "id,symbol,reason,level,rule,declared_by,started_at,ends_at,trigger_value,trigger_at,\
                      trigger_threshold,trigger_source,replaced_by,annulled_at,annulment_note,note,what_if,\
                      sources,end_inferred,started_at_new_york,ends_at_new_york,venue\n";

/// One page if the query has a limit. Otherwise all of them, since a spreadsheet follows no cursor.
pub async fn halts(service: Arc<Service>, query: HaltsQuery) -> Result<Response> {
    let disposition = format!("attachment; filename=\"{}.csv\"", file_name(&query));
    let first = halts::list(&service, &query).await?.body;
    let (cursor_header, cursor) =
        if query.limit.is_some() { (first.next_cursor, None) } else { (None, first.next_cursor) };
    let rest = stream::try_unfold((service, HaltsQuery { cursor, ..query }), async |(service, query)| {
        if query.cursor.is_none() {
            return Ok(None);
        }
        // An error breaks the transfer, so a partial file is never taken for a whole one.
        let page = halts::list(&service, &query)
            .await
            .map_err(|problem: Problem| std::io::Error::other(problem.detail))?
            .body;
        std::io::Result::Ok(Some((
            rows(&page.halts),
            (service, HaltsQuery { cursor: page.next_cursor, ..query }),
        )))
    });
    let body = Body::from_stream(stream::iter([Ok(HEADER.into()), Ok(rows(&first.halts))]).chain(rest));
    let headers = [
        (header::CONTENT_TYPE, "text/csv; charset=utf-8".to_owned()),
        (header::CONTENT_DISPOSITION, disposition),
    ];
    Ok((headers, cursor_header.map(|cursor| [("next-cursor", cursor)]), body).into_response())
}

/// Such as `halts-IBM-2020-03-01-to-2020-03-31`.
fn file_name(query: &HaltsQuery) -> String {
    let dates = match (query.from, query.to) {
        (Some(from), Some(to)) if from == to => Some(from.to_string()),
        (Some(from), Some(to)) => Some(format!("{from}-to-{to}")),
        (Some(from), None) => Some(format!("from-{from}")),
        (None, Some(to)) => Some(format!("to-{to}")),
        (None, None) => None,
    };
    let parts = [
        query.symbol.map(|symbol| symbol.to_string()),
        query.scope.map(|_| "market-wide".to_owned()),
        query.reason.map(|reason| reason.to_string()),
        query.active.map(|active| if active { "in-force" } else { "over" }.to_owned()),
        query.at.map(|at| format!("at-{}", in_new_york(at))),
        dates,
    ];
    let parts: Vec<String> = parts.into_iter().flatten().collect();
    let name = if parts.is_empty() { "all".to_owned() } else { parts.join("-") };
    format!("halts-{}", name.replace(|c: char| !c.is_ascii_alphanumeric() && c != '-', "_"))
}

/// As a spreadsheet reads a date and a time.
fn in_new_york(at: Timestamp) -> String {
    format!("{} {}", at.date(), at.wall_time())
}

fn rows(halts: &[Halt]) -> String {
    csv_rows(halts.iter().map(|halt| {
        let (trigger, annulment) = (halt.trigger.as_ref(), halt.annulment.as_ref());
        vec![
            cell(Some(halt.id)),
            cell(halt.symbol),
            cell(Some(halt.reason)),
            cell(halt.level.map(u8::from)),
            cell(Some(&halt.rule)),
            cell(Some(halt.declared_by)),
            cell(Some(halt.started_at)),
            cell(halt.ends_at),
            cell(trigger.map(|trigger| trigger.value)),
            cell(trigger.map(|trigger| trigger.at)),
            cell(trigger.map(|trigger| trigger.threshold)),
            cell(trigger.map(|trigger| &trigger.source)),
            cell(halt.replaced.as_ref().map(|replaced| replaced.by)),
            cell(annulment.map(|annulment| annulment.at)),
            cell(annulment.map(|annulment| &annulment.note)),
            cell(halt.note.as_ref()),
            cell(Some(halt.what_if)),
            cell(Some(halt.sources.iter().map(Source::as_str).collect::<Vec<_>>().join("; "))),
            cell(Some(halt.imported.as_ref().is_some_and(|imported| imported.end_inferred))),
            cell(Some(in_new_york(halt.started_at))),
            cell(halt.ends_at.map(in_new_york)),
            cell(halt.venue),
        ]
    }))
}
