//! `haltline report`

use anyhow::{Context, Result, anyhow};

use crate::cli::output::print;
use crate::cli::remote::Http;
use crate::market::Date;
use crate::store::{DatabaseUrl, Store};
use crate::tools::report::{Audience, Format, Report};

#[derive(clap::Args)]
pub struct Args {
    /// The day, in New York
    date: Date,
    /// html, json or csv
    #[arg(long, default_value_t = Format::Html)]
    format: Format,
    /// Read this database in place of a running service, such as the one that a drill kept
    #[arg(long, value_name = "URL")]
    database: Option<String>,
    #[command(flatten)]
    service: Http,
}

pub async fn run(args: Args) -> Result<()> {
    let Some(url) = args.database else {
        return print(&args.service.client()?.report(args.date, args.format).await?);
    };
    let url: DatabaseUrl = url.parse().map_err(|cause| anyhow!("--database: {cause}"))?;
    let store = Store::open_to_read(&url).await.with_context(|| format!("cannot open {url}"))?;
    let report = Report::read(&store, args.date, Audience::Auditor, &[])
        .await
        .with_context(|| format!("cannot read {url}"))?;
    print(&report.render(args.format))
}
