//! The files of `migrations/`, inside the binary. `sqlx::migrate!` would compile both drivers a second time.

use include_dir::{Dir, File, include_dir};
use sqlx::SqlSafeStr;
use sqlx::migrate::{Migration, MigrationType, Migrator};

static POSTGRES: Dir<'_> = include_dir!("$CARGO_MANIFEST_DIR/migrations/postgres");
static SQLITE: Dir<'_> = include_dir!("$CARGO_MANIFEST_DIR/migrations/sqlite");

pub fn postgres() -> Migrator {
    Migrator::with_migrations(POSTGRES.files().filter_map(migration).collect())
}

pub fn sqlite() -> Migrator {
    Migrator::with_migrations(SQLITE.files().filter_map(migration).collect())
}

/// `None` for a file that is not SQL, such as an editor's backup.
fn migration(file: &'static File<'static>) -> Option<Migration> {
    let name = file.path().to_str()?.strip_suffix(".sql")?;
    let (version, description) = name.split_once('_').expect("it is named as 0001_journal.sql is");
    let version = version.parse().expect("its name starts with a number");
    let sql = file.contents_utf8().expect("it is text").into_sql_str();
    Some(Migration::new(version, description.replace('_', " ").into(), MigrationType::Simple, sql, false))
}
