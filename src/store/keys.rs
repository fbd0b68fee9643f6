//! API keys. Only their hashes are stored, and a revoked key keeps its row so that its name, which
//! the journal cites, is never reused.

use super::journal::SqlJournal;
use super::traits::StoredKey;
use super::{Result, Store, timestamp};
use crate::market::Timestamp;

impl SqlJournal {
    pub async fn keys(&mut self) -> Result<Vec<StoredKey>> {
        type Row = (String, String, Vec<u8>, i64, Option<i64>);
        let sql = "SELECT name, role, hash, created_ns, revoked_ns FROM api_keys ORDER BY created_ns, name";
        let rows: Vec<Row> =
            self.read(async |connection| query!(on connection, query_as(sql).fetch_all)).await?;
        let key = |(name, role, hash, created_ns, revoked_ns): Row| {
            Ok(StoredKey {
                name,
                role,
                hash,
                created_at: timestamp(created_ns)?,
                revoked_at: revoked_ns.map(timestamp).transpose()?,
            })
        };
        rows.into_iter().map(key).collect()
    }
}

impl Store {
    /// False if the name is taken.
    pub async fn add_key(&self, name: &str, role: &str, hash: &[u8], now: Timestamp) -> Result<bool> {
        let sql = "INSERT INTO api_keys (name, role, hash, created_ns) VALUES ($1, $2, $3, $4)
                   ON CONFLICT DO NOTHING";
        Ok(on_either!(&self.pool, pool => {
            let insert = sqlx::query(sql).bind(name).bind(role).bind(hash).bind(now.unix_nanos());
            insert.execute(pool).await?.rows_affected() == 1
        }))
    }

    /// False if no key has that name.
    pub async fn revoke_key(&self, name: &str, now: Timestamp) -> Result<bool> {
        let sql = "UPDATE api_keys SET revoked_ns = coalesce(revoked_ns, $2) WHERE name = $1";
        Ok(on_either!(&self.pool, pool => {
            sqlx::query(sql).bind(name).bind(now.unix_nanos()).execute(pool).await?.rows_affected() == 1
        }))
    }
}
