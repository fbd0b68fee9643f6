//! Leases on Postgres. Each is an advisory lock, which ends at once with its holder's connection,
//! and needs no write.

use sqlx::{Executor, PgConnection};

use super::{Either, Result, Store, StoreError};

/// The server ends the session of a holder that is frozen or cut off.
const BEGIN: &str =
    "BEGIN ISOLATION LEVEL READ COMMITTED; SET LOCAL idle_in_transaction_session_timeout = '3s'";
/// The first key of the lock. The second comes from the lease's name.
const LOCK_CLASS: i32 = 1_751_215_221;

/// A connection that holds a lease, or waits for it.
pub struct LeaseConnection(PgConnection);

impl Store {
    /// SQLite has one node, which needs no lease.
    pub fn grants_leases(&self) -> bool {
        matches!(self.pool, Either::Postgres(_))
    }

    pub async fn connect_for_lease(&self) -> Result<LeaseConnection> {
        let Either::Postgres(mut connection) = self.url.connect().await? else {
            unreachable!("only Postgres grants leases");
        };
        // A standby would grant a lock of its own.
        if sqlx::query_scalar("SELECT pg_is_in_recovery()").fetch_one(&mut connection).await? {
            return Err(StoreError::Standby);
        }
        connection.execute(BEGIN).await?;
        Ok(LeaseConnection(connection))
    }
}

impl LeaseConnection {
    /// True if this connection has the lease, from now until it closes.
    pub async fn try_take(&mut self, key: i32) -> Result<bool> {
        let lock = sqlx::query_scalar("SELECT pg_try_advisory_xact_lock($1, $2)").bind(LOCK_CLASS).bind(key);
        let taken = lock.fetch_one(&mut self.0).await?;
        self.renew().await?;
        Ok(taken)
    }

    /// Keeps the session alive. A plain statement also releases the last snapshot, so that vacuum is not held up.
    pub async fn renew(&mut self) -> Result<()> {
        self.0.execute("SELECT 1").await?;
        Ok(())
    }
}
