//! `haltline webhooks`

use anyhow::{Result, bail};

use super::confirm::Confirmation;
use crate::api::actions::Action;
use crate::api::webhooks::messages::WebhookKind;
use crate::api::webhooks::{CreateWebhook, ShownWebhook};
use crate::cli::output::{print, table};
use crate::desk::words::counted;

#[derive(clap::Args)]
pub struct Args {
    #[command(subcommand)]
    command: Option<Command>,
    #[command(flatten)]
    confirmation: Confirmation,
}

#[derive(clap::Subcommand)]
enum Command {
    /// Show each webhook, and how its deliveries are going. This is the default
    List,
    /// Add a webhook, and print its secret
    Add {
        /// Its address
        url: String,
        /// standard, slack or pagerduty
        #[arg(long, default_value_t)]
        kind: WebhookKind,
        /// As for `haltline watch`
        #[arg(long, value_delimiter = ',')]
        topics: Vec<String>,
        /// Only these securities. Market-wide events always pass
        #[arg(long, value_delimiter = ',')]
        symbols: Vec<String>,
        /// PagerDuty's integration key
        #[arg(long, env = "HALTLINE_ROUTING_KEY", value_name = "KEY")]
        routing_key: Option<String>,
    },
    /// Send a webhook a test message now. If the receiver takes it, a disabled webhook is enabled
    Test {
        /// Its id
        id: u64,
    },
    /// Delete a webhook
    Delete {
        /// Its id
        id: u64,
    },
}

pub async fn run(Args { command, confirmation }: Args) -> Result<()> {
    match command.unwrap_or(Command::List) {
        Command::List => list(confirmation.service.client()?.webhooks().await?.body.webhooks),
        Command::Add { url, kind, topics, symbols, routing_key } => {
            confirmation
                .run(Action::AddWebhook(CreateWebhook { url, kind, topics, symbols, routing_key }))
                .await
        }
        Command::Test { id } if confirmation.dry_run => {
            print(&format!("This sends webhook {id} a test message.\n"))
        }
        Command::Test { id } => match confirmation.service.client()?.test_webhook(id).await?.body.error {
            None => print("The receiver took it.\n"),
            Some(error) => bail!("it was not delivered: {error}"),
        },
        Command::Delete { id } => confirmation.run(Action::DeleteWebhook(id)).await,
    }
}

fn list(webhooks: Vec<ShownWebhook>) -> Result<()> {
    if webhooks.is_empty() {
        return print("There are no webhooks.\n");
    }
    let mut rows = vec![
        ["Id", "Kind", "Host", "Topics", "Securities", "Added by", "Note", "State"]
            .map(str::to_owned)
            .to_vec(),
    ];
    for webhook in webhooks {
        let securities =
            if webhook.symbols.is_empty() { "all".to_owned() } else { webhook.symbols.len().to_string() };
        let state = state(&webhook);
        let note = webhook.note.unwrap_or_default();
        let (id, topics) = (webhook.id.to_string(), webhook.topics.join(","));
        rows.push(vec![id, webhook.kind, webhook.host, topics, securities, webhook.created_by, note, state]);
    }
    print(&table(&rows))
}

fn state(webhook: &ShownWebhook) -> String {
    let ShownWebhook { id, failures, backlog_seconds, set_aside, dropped, .. } = webhook;
    let mut state = match &webhook.last_error {
        Some(error) if webhook.disabled => {
            format!("disabled, since {error}; `haltline webhooks test {id}` enables it")
        }
        Some(error) => format!("{} failed: {error}", counted(failures, "try has", "tries have")),
        None => format!("delivered through event {}", webhook.delivered_through),
    };
    if *backlog_seconds > 0 {
        state += &format!("; {backlog_seconds} s behind");
    }
    match &webhook.last_refusal {
        Some(last) if *set_aside > 0 => state += &format!("; {set_aside} refused and set aside ({last})"),
        Some(last) if *dropped > 0 => state += &format!("; {dropped} refused and dropped ({last})"),
        _ => {}
    }
    state
}
