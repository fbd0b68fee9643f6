//! API keys. Only their hashes are stored, and a revoked key keeps its row so that its name, which
//! the journal cites, is never reused.

use super::{Result, Store};
use crate::market::Timestamp;

impl Store {
    /// False if the name is taken.
    pub async fn add_key(&self, name: &str, role: &str, hash: &[u8], now: Timestamp) -> Result<bool> {
        let sql = "INSERT INTO api_keys (name, role, hash, created_ns) VALUES ($1, $2, $3, $4)
                   ON CONFLICT DO NOTHING";
        Ok(execute!(self, sql, name, role, hash, now.unix_nanos())? == 1)
    }

    /// False if no key has that name.
    pub async fn revoke_key(&self, name: &str, now: Timestamp) -> Result<bool> {
        let sql = "UPDATE api_keys SET revoked_ns = coalesce(revoked_ns, $2) WHERE name = $1";
        Ok(execute!(self, sql, name, now.unix_nanos())? == 1)
    }
}
