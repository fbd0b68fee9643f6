//! How a node tells the others that it cannot write: by holding an advisory lock, which needs no disk space.

use sqlx::{Executor, PgConnection};

use super::{Result, Trouble};

/// The server ends the session, and so the report, when its node has been silent this long.
const BEGIN: &str = "BEGIN; SET LOCAL idle_in_transaction_session_timeout = '10s'";

/// The first key of the lock, which the query for the journal's head names too. The second is the trouble.
const LOCK_CLASS: i32 = 1_751_215_220;

/// A connection that holds a report.
pub(super) struct Report {
    connection: PgConnection,
    pub trouble: Trouble,
}

impl Report {
    pub async fn begin(mut connection: PgConnection, trouble: Trouble) -> Result<Self> {
        connection.execute(BEGIN).await?;
        Self { connection, trouble }.repeat(trouble).await
    }

    /// A lock is held until the report ends, so this can raise the trouble and cannot lower it.
    pub async fn repeat(mut self, trouble: Trouble) -> Result<Self> {
        let lock =
            sqlx::query("SELECT pg_advisory_xact_lock_shared($1, $2)").bind(LOCK_CLASS).bind(trouble as i32);
        lock.execute(&mut self.connection).await?;
        Ok(Self { trouble, ..self })
    }

    /// Rolls back first: closing alone would release the lock too, but not before this node's next poll.
    pub async fn end(mut self) -> Result<()> {
        self.connection.execute("ROLLBACK").await?;
        Ok(sqlx::Connection::close(self.connection).await?)
    }
}

pub(super) fn from_key(key: i64) -> Trouble {
    if key == Trouble::CannotWrite as i64 { Trouble::CannotWrite } else { Trouble::HoldsAHalt }
}
