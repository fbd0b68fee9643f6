//! Webhooks. Their addresses and secrets are kept here, and never in the journal.

use std::collections::{BTreeSet, VecDeque};

use serde::{Deserialize, Serialize};

use super::{Result, Store, signed, timestamp};
use crate::market::{Symbol, Timestamp};

/// Has no `Debug`, so that its secrets cannot reach a log.
#[derive(Clone)]
pub struct Webhook {
    pub id: u64,
    pub url: String,
    pub kind: String,
    pub secret: String,
    pub routing_key: Option<String>,
    pub topics: Vec<String>,
    pub symbols: Vec<Symbol>,
    pub created_by: String,
    pub note: Option<String>,
    pub progress: Progress,
}

/// How a webhook's deliveries are going. The skipped fields have columns of their own, and the rest are one JSON value.
#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Progress {
    /// Every event through this one has been delivered, passed over or set aside.
    #[serde(skip)]
    pub delivered_through: u64,
    #[serde(skip)]
    pub failures: u32,
    #[serde(skip)]
    pub last_error: Option<String>,
    #[serde(skip)]
    pub disabled: bool,
    /// Since when the oldest undelivered event has waited, by the real clock.
    #[serde(skip)]
    pub waiting_since: Option<Timestamp>,
    /// As `delivered_through`, for the events of market-wide halts, which may run ahead of the others.
    pub market_through: u64,
    /// The last event that was sent ahead. An earlier one is late.
    pub sent_ahead: u64,
    /// Events that a standard receiver refused, in the order in which they are tried again.
    pub set_aside: VecDeque<u64>,
    /// The same for the events of market-wide halts, which are tried sooner.
    pub market_set_aside: VecDeque<u64>,
    /// The last event of a market-wide halt that the receiver took. An earlier one is late.
    pub market_taken: u64,
    /// How many messages Slack or PagerDuty refused for good.
    pub dropped: u64,
    pub last_refusal: Option<String>,
    /// The end of the receiver's last `Retry-After`.
    pub retry_at: Option<Timestamp>,
    /// The halts for which PagerDuty may have an open incident.
    pub open_incidents: BTreeSet<u64>,
}

/// What the lease's holder polls of each webhook.
pub struct WebhookState {
    pub id: u64,
    pub disabled: bool,
    pub waiting_since: Option<Timestamp>,
}

/// The right to record a webhook's progress, which ends when another node claims the webhook.
#[derive(Clone, Copy)]
pub struct FencingToken(i64);

type Row = (
    i64,
    String,
    String,
    String,
    Option<String>,
    String,
    String,
    String,
    i64,
    i64,
    Option<String>,
    bool,
    Option<i64>,
    String,
    Option<String>,
);

fn webhook(row: Row) -> Result<Webhook> {
    let (
        id,
        url,
        kind,
        secret,
        routing_key,
        topics,
        symbols,
        created_by,
        delivered_through,
        failures,
        last_error,
        disabled,
        waiting_since_ns,
        progress,
        note,
    ) = row;
    Ok(Webhook {
        id: id.cast_unsigned(),
        url,
        kind,
        secret,
        routing_key,
        topics: serde_json::from_str(&topics)?,
        symbols: serde_json::from_str(&symbols)?,
        created_by,
        note,
        progress: Progress {
            delivered_through: delivered_through.cast_unsigned(),
            failures: failures.try_into().unwrap_or(u32::MAX),
            last_error,
            disabled,
            waiting_since: waiting_since_ns.map(timestamp).transpose()?,
            ..serde_json::from_str(&progress)?
        },
    })
}

impl Store {
    /// Returns the new id, or `None` if there are `count_max` webhooks already.
    pub async fn add_webhook(&self, new: &Webhook, count_max: usize) -> Result<Option<u64>> {
        let sql = "INSERT INTO webhooks (url, kind, secret, routing_key, topics, symbols, created_by, delivered_through, note)
                   SELECT $1, $2, $3, $4, $5, $6, $7, $8, $10 WHERE (SELECT count(*) FROM webhooks) < $9 RETURNING id";
        let (topics, symbols) = (serde_json::to_string(&new.topics)?, serde_json::to_string(&new.symbols)?);
        let (through, count_max) = (signed(new.progress.delivered_through), signed(count_max as u64));
        // All rows are fetched, since SQLite commits only at the statement's end.
        let ids: Vec<i64> = query!(
            self,
            query_scalar(
                sql,
                &new.url,
                &new.kind,
                &new.secret,
                &new.routing_key,
                &topics,
                &symbols,
                &new.created_by,
                through,
                count_max,
                &new.note
            )
            .fetch_all
        )?;
        Ok(ids.first().map(|id| id.cast_unsigned()))
    }

    pub async fn webhook_states(&self) -> Result<Vec<WebhookState>> {
        let sql = "SELECT id, disabled, waiting_since_ns FROM webhooks ORDER BY id";
        let rows: Vec<(i64, bool, Option<i64>)> = query!(self, query_as(sql).fetch_all)?;
        let state = |(id, disabled, waiting_since_ns): (i64, bool, Option<i64>)| {
            let waiting_since = waiting_since_ns.map(timestamp).transpose()?;
            Ok(WebhookState { id: id.cast_unsigned(), disabled, waiting_since })
        };
        rows.into_iter().map(state).collect()
    }

    pub async fn webhook(&self, id: u64) -> Result<Option<Webhook>> {
        let sql = "SELECT id, url, kind, secret, routing_key, topics, symbols, created_by, delivered_through, failures, last_error,
                          disabled, waiting_since_ns, progress, note
                   FROM webhooks WHERE id = $1";
        let row: Option<Row> = query!(self, query_as(sql, signed(id)).fetch_optional)?;
        row.map(webhook).transpose()
    }

    pub async fn delete_webhook(&self, id: u64) -> Result<()> {
        execute!(self, "DELETE FROM webhooks WHERE id = $1", signed(id))?;
        Ok(())
    }

    /// False if it was not disabled.
    pub async fn enable_webhook(&self, id: u64) -> Result<bool> {
        let sql = "UPDATE webhooks SET disabled = false, failures = 0, last_error = NULL WHERE id = $1 AND disabled";
        Ok(execute!(self, sql, signed(id))? > 0)
    }

    /// Takes over a webhook's deliveries. `None` if it has been deleted or disabled.
    pub async fn claim_webhook(&self, id: u64) -> Result<Option<(Webhook, FencingToken)>> {
        let sql = "UPDATE webhooks SET fencing_token = fencing_token + 1 WHERE id = $1 AND NOT disabled RETURNING fencing_token";
        let tokens: Vec<i64> = query!(self, query_scalar(sql, signed(id)).fetch_all)?;
        let Some(token) = tokens.first() else { return Ok(None) };
        Ok(self.webhook(id).await?.map(|webhook| (webhook, FencingToken(*token))))
    }

    /// False if the webhook has been deleted, or another node has claimed it.
    pub async fn record_progress(&self, webhook: &Webhook, token: FencingToken) -> Result<bool> {
        let sql = "UPDATE webhooks
                   SET delivered_through = $3, failures = $4, last_error = $5, disabled = $6, waiting_since_ns = $7, progress = $8
                   WHERE id = $1 AND fencing_token = $2";
        let (progress, json) = (&webhook.progress, serde_json::to_string(&webhook.progress)?);
        let changed = execute!(
            self,
            sql,
            signed(webhook.id),
            token.0,
            signed(progress.delivered_through),
            i64::from(progress.failures),
            &progress.last_error,
            progress.disabled,
            progress.waiting_since.map(Timestamp::unix_nanos),
            &json
        )?;
        Ok(changed > 0)
    }
}
