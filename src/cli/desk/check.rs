//! `haltline check`

use anyhow::{Result, ensure};

use crate::api::Answer;
use crate::api::readiness::Readiness;
use crate::cli::output::{print, table};
use crate::cli::remote::Http;
use crate::engine::Warning;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    service: Http,
}

pub async fn run(args: Args) -> Result<()> {
    let Answer { context, body: Readiness { ready, date, checks } } =
        args.service.client()?.readiness().await?;
    let (failed, mut rows) = (checks.iter().filter(|check| !check.ok).count(), Vec::new());
    for check in checks {
        let verdict = match (check.ok, check.caveat) {
            (true, false) => "ok",
            (true, true) => "note",
            (false, _) => "FAILED",
        };
        rows.push(vec![verdict.to_owned(), check.name, check.detail]);
        rows.extend(check.fix.map(|fix| vec![String::new(), String::new(), format!("Fix: {fix}")]));
    }
    print(&table(&rows))?;
    // Until a drill's clock is set, its date is only the calendar's first.
    ensure!(!context.warnings.contains(&Warning::ClockUnset), "not ready: the drill's clock is not set");
    ensure!(ready, "not ready for {date}: {failed} of the checks failed");
    print(&format!("Ready for {date}.\n"))
}
