//! The flags that name a database.

use anyhow::{Context, Result, anyhow};
use clap::ValueEnum;

use crate::engine::Mode;
use crate::store::DatabaseUrl;

#[derive(clap::Args)]
pub struct Database {
    /// postgres://USER:PASSWORD@HOST/NAME or sqlite://PATH [default: a SQLite file in your data folder]
    #[arg(long, env = "HALTLINE_DATABASE", value_name = "URL", global = true)]
    database: Option<String>,
    /// `manual` is a drill: time moves only when told to, and the default file is a separate one
    #[arg(long, env = "HALTLINE_CLOCK", default_value = "system", global = true)]
    clock: Clock,
}

#[derive(Clone, Copy, ValueEnum)]
enum Clock {
    System,
    Manual,
}

impl Database {
    pub fn mode(&self) -> Mode {
        match self.clock {
            Clock::System => Mode::Live,
            Clock::Manual => Mode::Drill,
        }
    }

    pub fn url(&self) -> Result<DatabaseUrl> {
        if let Some(url) = &self.database {
            // Parsed here, since clap's error would print the password.
            return url.parse().map_err(|cause| anyhow!("--database: {cause}"));
        }
        let folder = dirs::data_dir()
            .context("there is no data folder: name a database with --database")?
            .join("haltline");
        std::fs::create_dir_all(&folder).with_context(|| format!("cannot create {}", folder.display()))?;
        Ok(DatabaseUrl::sqlite(&folder.join(format!("{}.db", self.mode()))))
    }
}
