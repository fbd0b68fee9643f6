//! Webhooks. Their addresses and secrets are kept here, and never in the journal.

use super::{Result, Store, signed};
use crate::market::Symbol;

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
    pub delivered_through: u64,
    pub failures: u32,
    pub last_error: Option<String>,
}

type Row = (i64, String, String, String, Option<String>, String, String, String, i64, i64, Option<String>);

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
        delivered_through: delivered_through.cast_unsigned(),
        failures: failures.try_into().unwrap_or(u32::MAX),
        last_error,
    })
}

impl Store {
    /// Returns the new id, or `None` if there are `count_max` webhooks already.
    pub async fn add_webhook(&self, new: &Webhook, count_max: usize) -> Result<Option<u64>> {
        let sql = "INSERT INTO webhooks (url, kind, secret, routing_key, topics, symbols, created_by, delivered_through)
                   SELECT $1, $2, $3, $4, $5, $6, $7, $8 WHERE (SELECT count(*) FROM webhooks) < $9 RETURNING id";
        let (topics, symbols) = (serde_json::to_string(&new.topics)?, serde_json::to_string(&new.symbols)?);
        let (through, count_max) = (signed(new.delivered_through), signed(count_max as u64));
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
                count_max
            )
            .fetch_all
        )?;
        Ok(ids.first().map(|id| id.cast_unsigned()))
    }

    pub async fn webhook_ids(&self) -> Result<Vec<u64>> {
        let ids: Vec<i64> = query!(self, query_scalar("SELECT id FROM webhooks ORDER BY id").fetch_all)?;
        Ok(ids.into_iter().map(i64::cast_unsigned).collect())
    }

    pub async fn webhook(&self, id: u64) -> Result<Option<Webhook>> {
        let sql = "SELECT id, url, kind, secret, routing_key, topics, symbols, created_by, delivered_through, failures, last_error
                   FROM webhooks WHERE id = $1";
        let row: Option<Row> = query!(self, query_as(sql, signed(id)).fetch_optional)?;
        row.map(webhook).transpose()
    }

    pub async fn delete_webhook(&self, id: u64) -> Result<()> {
        execute!(self, "DELETE FROM webhooks WHERE id = $1", signed(id))?;
        Ok(())
    }

    /// A node that has lost the lease without knowing cannot move the cursor back.
    pub async fn record_delivery(
        &self,
        id: u64,
        through: u64,
        failures: u32,
        error: Option<&str>,
    ) -> Result<()> {
        let sql = "UPDATE webhooks SET delivered_through = $2, failures = $3, last_error = $4 WHERE id = $1 AND delivered_through <= $2";
        execute!(self, sql, signed(id), signed(through), i64::from(failures), error)?;
        Ok(())
    }
}
