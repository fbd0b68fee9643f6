//! `haltline keys`. It works on the database, so that the first key needs no other.

use anyhow::{Context, Result, bail};

use super::database::Database;
use super::output::{print, table};
use crate::market::Timestamp;
use crate::node::{Role, Secret};
use crate::store::{Records, Store};

const NAME_LENGTH_MAX: usize = 64;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    database: Database,
    #[command(subcommand)]
    action: Action,
}

#[derive(clap::Subcommand)]
enum Action {
    /// Make a key and print it, once. From the first key on, every request needs one
    Create {
        /// The key's owner. The journal records this name with each write
        #[arg(value_parser = name)]
        name: String,
        /// reader, auditor, relay, feed or operator
        #[arg(long, default_value_t = Role::Reader)]
        role: Role,
    },
    /// List the keys, without their secrets
    List,
    /// Stop a key from working. Running nodes follow within a second
    Revoke {
        /// Its name
        name: String,
    },
}

pub async fn run(args: Args) -> Result<()> {
    let url = args.database.url()?;
    let store = Store::open(&url).await.with_context(|| format!("cannot open {url}"))?;
    match args.action {
        Action::Create { name, role } => {
            let secret = Secret::generate()?;
            if !store.add_key(&name, role.as_str(), &secret.hash(), Timestamp::now()).await? {
                bail!("the name {name} is taken, and a revoked key keeps its name: choose another");
            }
            eprintln!("Created the {role} key {name} in {url}. Keep it now: only its hash is stored.");
            print(&format!("{}\n", secret.reveal()))?;
        }
        Action::List => {
            let mut rows = vec![["Name", "Role", "Created", "Revoked"].map(str::to_owned).to_vec()];
            for key in store.journal().keys().await? {
                let revoked = key.revoked_at.map_or("no".to_owned(), |at| at.date().to_string());
                rows.push(vec![key.name, key.role, key.created_at.date().to_string(), revoked]);
            }
            print(&if rows.len() > 1 { table(&rows) } else { format!("No key is stored in {url}.\n") })?;
        }
        Action::Revoke { name } => {
            if !store.revoke_key(&name, Timestamp::now()).await? {
                bail!("no key in {url} is named {name:?}");
            }
            eprintln!("Revoked {name}.");
        }
    }
    store.close().await;
    Ok(())
}

fn name(text: &str) -> Result<String, String> {
    let plain = text.chars().all(|c| c.is_ascii_alphanumeric() || "-_.@".contains(c));
    if !plain || !(1..=NAME_LENGTH_MAX).contains(&text.len()) {
        return Err(format!("use up to {NAME_LENGTH_MAX} letters, digits and - _ . @"));
    }
    Ok(text.to_owned())
}
