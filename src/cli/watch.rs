//! `haltline watch`

use std::time::Duration;

use anyhow::{Context, Result, anyhow, bail};
use reqwest::Url;
use serde_json::{Value, json};
use tokio::time::timeout;
use tonic::Code;

use super::output::{causes, eastern, print};
use super::remote::{self, Credentials};
use crate::desk::words::counted;
use crate::market::Timestamp;
use crate::retry::Backoff;
use crate::wire::pb::market_service_client::MarketServiceClient;
use crate::wire::pb::watch_response::Content;
use crate::wire::{instant, pb};

const SILENCE_MAX: Duration = Duration::from_secs(5);

#[derive(clap::Args)]
pub struct Args {
    /// The service's gRPC address. Given several, the next is tried when one fails
    #[arg(long, env = "HALTLINE_GRPC", value_name = "URL", default_value = "http://127.0.0.1:50051", value_delimiter = ',', value_parser = remote::grpc_url)]
    grpc: Vec<Url>,
    /// Only these securities. Market-wide events always come
    #[arg(long, env = "HALTLINE_SYMBOLS", value_delimiter = ',')]
    symbols: Vec<String>,
    /// Any of levels, halts, warnings, calendar and short_sales, which are the default; index, bands, auctions, directory and other; or all
    #[arg(long, env = "HALTLINE_TOPICS", value_delimiter = ',')]
    topics: Vec<String>,
    /// Go on after this sequence. 0 is the whole journal
    #[arg(long, env = "HALTLINE_AFTER", value_name = "SEQUENCE")]
    after: Option<u64>,
    /// Print each event as a line of JSON
    #[arg(long, env = "HALTLINE_JSON")]
    json: bool,
    #[command(flatten)]
    credentials: Credentials,
}

pub async fn run(args: Args) -> Result<()> {
    let mut request = pb::WatchRequest {
        after: args.after,
        symbols: args.symbols.clone(),
        topics: args.topics.clone(),
        ..Default::default()
    };
    let (mut ever_received, mut failing) = (false, false);
    let mut backoff = Backoff::prompt();
    for (attempt, url) in (1..).zip(args.grpc.iter().cycle()) {
        let mut received = false;
        let Err(error) = follow(&args, url, &mut request, &mut received).await;
        let refused = error.downcast_ref().filter(|status: &&tonic::Status| {
            matches!(
                status.code(),
                Code::InvalidArgument
                    | Code::FailedPrecondition
                    | Code::Unauthenticated
                    | Code::PermissionDenied
            )
        });
        if let Some(status) = refused {
            bail!("{}", status.message());
        }
        ever_received |= received;
        if super::output::is_closed_pipe(&error) || (!ever_received && attempt >= args.grpc.len()) {
            return Err(error.context(format!("cannot reach {url} (start `haltline serve`, or give --grpc)")));
        }
        if received || !failing {
            let status = error.downcast_ref::<tonic::Status>();
            let cause = status.map_or(causes(&error), |status| status.message().to_owned());
            eprintln!("{url}: {cause}; resuming when it is back");
        }
        failing = true;
        backoff.wait().await;
    }
    Ok(())
}

async fn follow(
    args: &Args,
    url: &Url,
    request: &mut pb::WatchRequest,
    received: &mut bool,
) -> Result<std::convert::Infallible> {
    let mut client = MarketServiceClient::new(args.credentials.endpoint(url)?.connect().await?)
        .max_decoding_message_size(usize::MAX);
    let mut stream = client.watch(args.credentials.request(request.clone())?).await?.into_inner();
    loop {
        let message = timeout(SILENCE_MAX, stream.message())
            .await
            .map_err(|_| anyhow!("no heartbeat came"))??
            .context("the stream ended")?;
        *received = true;
        match message.content {
            Some(Content::Snapshot(snapshot)) => {
                let market = snapshot.market.unwrap_or_default();
                let (context, status) = (
                    market.context.clone().unwrap_or_default(),
                    market.status().as_str_name().trim_start_matches("STATUS_"),
                );
                (request.after, request.heard_at) = (Some(context.sequence), context.as_of);
                request.journal = snapshot.journal;
                let drill = if context.mode() == pb::Mode::Drill { " [DRILL]" } else { "" };
                eprintln!(
                    "Market: {status}{drill}, with {} in force, at sequence {}",
                    counted(snapshot.halts.len(), "halt", "halts"),
                    context.sequence
                );
            }
            Some(Content::Event(event)) => {
                (request.after, request.heard_at) = (Some(event.sequence), event.recorded_at);
                print(&(line(&event, args.json)? + "\n"))?;
            }
            Some(Content::Heartbeat(context)) => {
                (request.after, request.heard_at) = (Some(context.sequence), context.as_of)
            }
            Some(Content::PassedOver(last)) => {
                (request.after, request.heard_at) = (Some(last.sequence), last.recorded_at)
            }
            Some(Content::ReplicaPart(_)) | None => {}
        }
    }
}

fn line(event: &pb::Event, as_json: bool) -> Result<String> {
    let (at, recorded_at) = event
        .at
        .and_then(instant)
        .zip(event.recorded_at.and_then(instant))
        .context("an event has no time")?;
    let (data, pb::Event { sequence, kind, topic, symbol, .. }) =
        (serde_json::from_str::<Value>(&event.data)?, event);
    if as_json {
        return Ok(json!({"sequence": sequence, "kind": kind, "topic": topic, "symbol": symbol, "at": at, "recorded_at": recorded_at, "data": data}).to_string());
    }
    // The fields that a person wants, wherever an event has them.
    let fields = [
        ("", "/reason"),
        ("", "/warning"),
        ("", "/date"),
        ("Level ", "/level"),
        ("", "/value"),
        ("", "/index/value"),
        ("", "/cause"),
        ("on ", "/trigger/value"),
        ("", "/level_1"),
        ("/ ", "/level_2"),
        ("/ ", "/level_3"),
        ("", "/bands/lower"),
        ("to ", "/bands/upper"),
        ("", "/bands/state"),
        ("until ", "/ends_at"),
    ];
    let show = |(label, pointer): (&str, &str)| {
        let text = data
            .pointer(pointer)
            .filter(|value| !value.is_null())
            .map(|value| value.as_str().map_or(value.to_string(), str::to_owned))?;
        Some(format!(" {label}{}", text.parse::<Timestamp>().map_or(text, |instant| eastern(instant, at))))
    };
    let details: String = fields.into_iter().filter_map(show).collect();
    let kind = if data["discarded"] == true { "index discarded" } else { kind };
    Ok(format!(
        "{sequence:>7}  {} {}  {:<8} {}:{details}",
        at.date(),
        eastern(at, at),
        symbol.as_deref().unwrap_or("market"),
        kind.replace('_', " ")
    )
    .trim_end_matches(':')
    .to_owned())
}
