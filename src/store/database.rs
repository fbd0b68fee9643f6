//! Finding, opening and migrating a database.

use std::fmt;
use std::path::Path;
use std::str::FromStr;
use std::time::Duration;

use sqlx::postgres::{PgConnectOptions, PgPoolOptions};
use sqlx::sqlite::{SqliteConnectOptions, SqliteJournalMode, SqlitePoolOptions, SqliteSynchronous};
use sqlx::{ConnectOptions, Connection, PgConnection, PgPool, SqliteConnection, SqlitePool};

use super::file::DatabaseFile;
use super::{Either, Result, StoreError, migrations, within};
use crate::engine::Mode;

const POOL_CONNECTIONS_MAX: u32 = 4;
const POOL_WAIT: Duration = Duration::from_secs(2);
const CONNECT_WAIT: Duration = Duration::from_secs(10);

/// Prefixes of the parameter names that the driver knows, without their dashes.
const PARAMETERS: [&str; 13] = [
    "sslmode",
    "sslrootcert",
    "sslca",
    "sslcert",
    "sslkey",
    "statementcachecapacity",
    "host",
    "port",
    "dbname",
    "user",
    "password",
    "applicationname",
    "options",
];

/// `postgres://...` or `sqlite://PATH`. It prints without its password.
#[derive(Clone)]
pub struct DatabaseUrl(Either<Box<PgConnectOptions>, Box<SqliteConnectOptions>>);

impl DatabaseUrl {
    pub fn sqlite(path: &Path) -> Self {
        let options = SqliteConnectOptions::new()
            .filename(path)
            .create_if_missing(true)
            .journal_mode(SqliteJournalMode::Wal)
            .synchronous(SqliteSynchronous::Full)
            .busy_timeout(Duration::from_secs(1));
        Self(Either::Sqlite(Box::new(options.disable_statement_logging())))
    }

    pub(super) async fn connect(&self) -> Result<Either<PgConnection, SqliteConnection>> {
        Ok(match &self.0 {
            Either::Postgres(options) => Either::Postgres(options.connect().await?),
            Either::Sqlite(options) => Either::Sqlite(options.connect().await?),
        })
    }
}

impl FromStr for DatabaseUrl {
    type Err = String;

    fn from_str(url: &str) -> std::result::Result<Self, String> {
        match url.split_once("://") {
            Some(("sqlite", path)) if path.contains('?') => Err("a SQLite path takes no query".to_owned()),
            Some(("sqlite", path)) if !path.is_empty() && !path.contains(":memory:") => {
                Ok(Self::sqlite(Path::new(path)))
            }
            Some(("postgres" | "postgresql", _)) => {
                let options = postgres_options(url)?;
                Ok(Self(Either::Postgres(Box::new(
                    options.application_name("haltline").disable_statement_logging(),
                ))))
            }
            _ => Err("use postgres://USER:PASSWORD@HOST/NAME or sqlite://PATH".to_owned()),
        }
    }
}

/// No error message includes any part of `url`.
fn postgres_options(url: &str) -> std::result::Result<PgConnectOptions, String> {
    let parsed = reqwest::Url::parse(url).map_err(|error| error.to_string())?;
    // The rest of such a password would be printed as the database's name.
    if parsed.path().contains('@') || parsed.fragment().is_some() {
        return Err("write a password's `/`, `?`, `#` and `@` as %2F, %3F, %23 and %40".to_owned());
    }
    for (number, (name, _)) in (1..).zip(parsed.query_pairs()) {
        // Log the number, not the name, which may be the rest of a password that has an `&`.
        if !PARAMETERS.iter().any(|known| name.replace(['-', '_'], "").starts_with(known)) {
            tracing::warn!(number, "a parameter of the database's address is unknown, and is ignored");
        }
    }
    // The driver would log such a parameter with its value, and a malformed line of `.pgpass` whole.
    let quiet = tracing::subscriber::NoSubscriber::new();
    tracing::subscriber::with_default(quiet, || url.parse())
        .map_err(|_: sqlx::Error| "a parameter has a value that Postgres does not know".to_owned())
}

impl fmt::Display for DatabaseUrl {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Either::Postgres(url) => write!(
                f,
                "postgres://{}:{}/{}",
                url.get_host(),
                url.get_port(),
                url.get_database().unwrap_or("")
            ),
            Either::Sqlite(url) => write!(f, "sqlite://{}", url.get_filename().display()),
        }
    }
}

/// A standby may lag, so what a node reads from one could contradict what it knows.
#[derive(Clone, Copy, PartialEq)]
enum Needs {
    Primary,
    AnyServer,
}

impl Needs {
    async fn check(self, connection: &mut PgConnection) -> sqlx::Result<()> {
        if self == Self::Primary
            && sqlx::query_scalar("SELECT pg_is_in_recovery()").fetch_one(connection).await?
        {
            return Err(sqlx::Error::Configuration(StoreError::Standby.into()));
        }
        Ok(())
    }
}

/// Reads history, and keeps what is not journalled: snapshots and keys.
#[derive(Clone)]
pub struct Store {
    pub(super) url: DatabaseUrl,
    pub(super) pool: Either<PgPool, SqlitePool>,
    /// Set only for SQLite.
    pub(super) file: Option<DatabaseFile>,
}

impl Store {
    /// Connects, and brings the schema up to date.
    pub async fn open(url: &DatabaseUrl) -> Result<Self> {
        // A pool would hide the cause of a failed connection behind its own timeout.
        let mut connection = within(CONNECT_WAIT, url.connect()).await?;
        match &mut connection {
            Either::Postgres(connection) => migrations::postgres().run(connection).await?,
            Either::Sqlite(connection) => migrations::sqlite().run(connection).await?,
        }
        on_either!(connection, connection => connection.close().await?);
        Ok(Self::pooled(url, Needs::Primary))
    }

    /// Connects and changes nothing, so that a role that can only read will do.
    pub async fn open_to_read(url: &DatabaseUrl) -> Result<Self> {
        let Either::Sqlite(options) = &url.0 else { return Self::probed(url.clone()).await };
        let path = options.get_filename();
        let reading = |immutable| {
            let options = SqliteConnectOptions::new().filename(path).read_only(true).immutable(immutable);
            DatabaseUrl(Either::Sqlite(Box::new(options.disable_statement_logging())))
        };
        // In a folder that cannot be written, SQLite opens a file only if told that it will not change.
        let has_log = Path::new(&format!("{}-wal", path.display())).exists();
        match Self::probed(reading(false)).await {
            Err(_) if !has_log => Self::probed(reading(true)).await,
            opened => opened,
        }
    }

    async fn probed(url: DatabaseUrl) -> Result<Self> {
        on_either!(within(CONNECT_WAIT, url.connect()).await?, connection => connection.close().await?);
        let store = Self::pooled(&url, Needs::AnyServer);
        store.identity().await?;
        Ok(store)
    }

    /// The same database, with a separate connection pool that this store's users cannot exhaust.
    pub fn apart(&self) -> Self {
        Self::pooled(&self.url, Needs::Primary)
    }

    /// As [`Self::apart`], for records that are written every second. SQLite has one write lock, so there these
    /// commits do not hold it while the disk syncs. They survive a kill, and the journal's next commit syncs them.
    pub fn apart_for_frequent_writes(&self) -> Self {
        let Either::Sqlite(options) = &self.url.0 else { return self.apart() };
        let options = options.clone().synchronous(SqliteSynchronous::Normal);
        Self::pooled(&DatabaseUrl(Either::Sqlite(Box::new(options))), Needs::Primary)
    }

    /// Fails if SQLite's file is gone, where a new connection would create an empty one.
    pub(super) fn check_file(&self) -> Result<()> {
        self.file.as_ref().map_or(Ok(()), DatabaseFile::check)
    }

    fn pooled(url: &DatabaseUrl, needs: Needs) -> Self {
        let pool = match url.0.clone() {
            Either::Postgres(options) => Either::Postgres(
                PgPoolOptions::new()
                    .max_connections(POOL_CONNECTIONS_MAX)
                    .acquire_timeout(POOL_WAIT)
                    .after_connect(move |connection, _| Box::pin(needs.check(connection)))
                    .connect_lazy_with(*options),
            ),
            Either::Sqlite(options) => Either::Sqlite(
                SqlitePoolOptions::new()
                    .max_connections(POOL_CONNECTIONS_MAX)
                    .acquire_timeout(POOL_WAIT)
                    .connect_lazy_with(*options),
            ),
        };
        let file = match &url.0 {
            Either::Postgres(_) => None,
            Either::Sqlite(options) => Some(DatabaseFile::at(options.get_filename())),
        };
        Self { url: url.clone(), pool, file }
    }

    /// Gives a new database `mode`, and returns the mode and the id that the database has.
    pub async fn claim(&self, mode: Mode) -> Result<(Mode, String)> {
        let claim = "INSERT INTO journal (mode, id) VALUES ($1, $2) ON CONFLICT DO NOTHING";
        let id = format!("{:016x}", getrandom::u64().unwrap_or_default());
        execute!(self, claim, mode.as_str(), &id)?;
        Ok(self.identity().await?.unwrap_or((mode, id)))
    }

    pub async fn identity(&self) -> Result<Option<(Mode, String)>> {
        let row: Option<(String, String)> =
            query!(self, query_as("SELECT mode, id FROM journal").fetch_optional)?;
        row.map(|(mode, id)| Ok((mode.parse().map_err(|error| StoreError::Damaged(format!("{error}")))?, id)))
            .transpose()
    }

    /// In bytes, on disk.
    pub async fn size(&self) -> Result<i64> {
        let sql = match self.pool {
            Either::Postgres(_) => "SELECT pg_database_size(current_database())",
            Either::Sqlite(_) => "SELECT page_count * page_size FROM pragma_page_count(), pragma_page_size()",
        };
        Ok(query!(self, query_scalar(sql).fetch_one)?)
    }

    pub async fn close(&self) {
        on_either!(&self.pool, pool => pool.close().await);
    }
}
