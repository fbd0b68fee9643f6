//! Showing what an action would do, asking for a note and a yes, and then taking it.

use std::io::{BufRead, Read};

use anyhow::{Context, Result, bail};

use crate::api::actions::{Action, Preview, TakeAction};
use crate::api::trading_actions::AnnulAction;
use crate::cli::client::Client;
use crate::cli::output::print;
use crate::cli::remote::Http;
use crate::engine::Mode;
use crate::market::Note;

const LINE_BYTES_MAX: u64 = 4_096;

#[derive(clap::Args)]
pub struct Confirmation {
    /// The reason, which is recorded with your key's name [default: ask]
    #[arg(long, global = true)]
    note: Option<Note>,
    /// Only show what the action would do
    #[arg(long, global = true)]
    pub dry_run: bool,
    /// Do not ask whether to go on
    #[arg(long, short, global = true)]
    yes: bool,
    #[command(flatten)]
    pub service: Http,
}

impl Confirmation {
    pub async fn run(mut self, action: Action) -> Result<()> {
        let client = self.service.client()?;
        let preview = show(&client, &action).await?;
        let halts_to_annul = preview.halts_to_annul.clone();
        if self.dry_run {
            print("That was a dry run. Nothing was done.\n")?;
        } else if !preview.changes_nothing && !self.take(&client, action, preview).await? {
            bail!("it was not confirmed, so nothing was done");
        }
        for id in halts_to_annul {
            print(&format!("The index has not reached the corrected level of halt {id}.\n"))?;
            // Nobody has seen this preview, so --yes does not cover it.
            let is_annulled = !self.yes && !self.dry_run && {
                let preview = show(&client, &Action::Annul(AnnulAction { id })).await?;
                self.take(&client, Action::Annul(AnnulAction { id }), preview).await?
            };
            if !is_annulled {
                print(&format!("It stands until you run: haltline annul {id}\n"))?;
            }
        }
        Ok(())
    }

    /// False if the answer is no.
    async fn take(&mut self, client: &Client, action: Action, preview: Preview) -> Result<bool> {
        let note = match self.note.clone() {
            Some(note) => note,
            None => {
                let line = ask("Note (why): ")?.filter(|line| !line.is_empty());
                line.context("a note must say why, so nothing was done: give --note")?
                    .parse()
                    .context("the note")?
            }
        };
        self.note = Some(note.clone());
        if !self.yes {
            let question = if preview.market_wide {
                "This is for the whole market. Go on? [y/N] "
            } else {
                "Go on? [y/N] "
            };
            let answer =
                ask(question)?.context("nobody is there to confirm it, so it was not done: give --yes")?;
            if !matches!(&*answer.to_lowercase(), "y" | "yes") {
                return Ok(false);
            }
        }
        let answer = client.take(&TakeAction { action, note, token: preview.token }).await?;
        let about = match (answer.body.halt, answer.body.webhook) {
            (_, Some(webhook)) => match &webhook.secret {
                Some(secret) => format!(" It is {}. Its secret is shown this once: {secret}", webhook.name()),
                None => String::new(),
            },
            (Some(halt), None) => format!(" See halt {}.", halt.id),
            (None, None) => String::new(),
        };
        print(&format!("Done.{about}\n"))?;
        Ok(true)
    }
}

async fn show(client: &Client, action: &Action) -> Result<Preview> {
    let answer = client.preview(action).await?;
    let drill = if answer.context.mode == Mode::Drill { "[DRILL] " } else { "" };
    let cautions: String =
        answer.body.cautions.iter().map(|caution| format!("Caution: {caution}\n")).collect();
    print(&format!("{drill}{}\n{cautions}", answer.body.effects.join("\n")))?;
    Ok(answer.body)
}

/// `None` at the end of the input.
fn ask(question: &str) -> Result<Option<String>> {
    eprint!("{question}");
    let mut line = String::new();
    if std::io::stdin().lock().take(LINE_BYTES_MAX).read_line(&mut line).context("cannot read the answer")?
        == 0
    {
        eprintln!();
        return Ok(None);
    }
    Ok(Some(line.trim().to_owned()))
}
