//! `haltline drill`

use std::io::IsTerminal;
use std::net::{Ipv4Addr, SocketAddr};
use std::path::Path;
use std::sync::Arc;

use anyhow::{Context, Result, bail};

use super::output::{eastern, index_name, print, table};
use super::ports::{Ports, stop_signal};
use super::reading::{self, Reading};
use super::rulebooks;
use crate::drill::{Emitter, Player, Script, built_in, built_in_titles};
use crate::engine::{Mode, Settings};
use crate::formats::prices::list_dates;
use crate::market::{Date, Price, Rulebook, WallTime};
use crate::server::{Config, Limits, Node};
use crate::service::{Playback, Service};
use crate::store::DatabaseUrl;

#[derive(clap::Args)]
pub struct Args {
    /// A built-in day (see --list), or your own file of minute bars or ticks
    #[arg(value_name = "NAME|FILE", default_value = "2020-03-09")]
    day: String,
    /// List the built-in days
    #[arg(long)]
    list: bool,
    /// Market seconds in a real second
    #[arg(long, env = "HALTLINE_SPEED", value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u32).range(1..=i64::from(Playback::SPEED_MAX)))]
    speed: u32,
    /// The New York time to start at. What comes before is played at once [default: just before the action]
    #[arg(long, env = "HALTLINE_START", value_name = "HH:MM")]
    start: Option<WallTime>,
    /// Start paused. Enter, or PUT /v1/drill, pauses and resumes
    #[arg(long, env = "HALTLINE_PAUSED")]
    paused: bool,
    /// Stop serving when the day has been played
    #[arg(long, env = "HALTLINE_EXIT")]
    exit: bool,
    /// Play the day under this rulebook
    #[arg(long, env = "HALTLINE_RULEBOOK", value_name = "NAME|FILE", value_parser = rulebooks::find)]
    rulebook: Option<Arc<Rulebook>>,
    /// Play only this day of your file
    #[arg(long, env = "HALTLINE_DATE")]
    date: Option<Date>,
    /// The close before your file's first day
    #[arg(long, env = "HALTLINE_PRIOR_CLOSE", value_name = "VALUE")]
    prior_close: Option<Price>,
    /// The three falls of a quarterly rulebook, such as 1050,2150,3200
    #[arg(long, env = "HALTLINE_POINTS", value_delimiter = ',')]
    points: Vec<Price>,
    /// Also send the day as UDP packets of cts, utdf or itch, to this address or multicast group
    #[arg(long, num_args = 2, value_names = ["FEED", "ADDR"], action = clap::ArgAction::Set)]
    emit: Vec<String>,
    #[command(flatten)]
    ports: Ports,
    #[command(flatten)]
    reading: Reading,
}

pub async fn run(args: Args) -> Result<()> {
    if args.list {
        return print(&table(
            &built_in_titles().into_iter().map(|(name, title)| vec![name, title]).collect::<Vec<_>>(),
        ));
    }
    let mut script = match built_in(&args.day) {
        Some(_) if args.date.is_some() || args.prior_close.is_some() => {
            bail!("--date and --prior-close are for your own file; {} has its own", args.day)
        }
        Some(script) => script,
        None if args.day != "-" && !Path::new(&args.day).exists() => {
            let names: Vec<String> = built_in_titles().into_iter().map(|(name, _)| name).collect();
            bail!("{} is not a file, nor one of {}", args.day, names.join(", "));
        }
        None => {
            let series = reading::read(Path::new(&args.day), &args.reading.into())?;
            series.notes.iter().for_each(|note| eprintln!("note: {note}"));
            Script::from_file(&args.day, &series, args.date, args.prior_close)?
        }
    };
    script.play_under(args.rulebook, &args.points);
    check(&script)?;
    let starts_at = args.start.map_or(script.starts_at, |start| script.starts_at.date().at(start));

    let mut emitter = match &args.emit[..] {
        [feed, address] => {
            let address = address.parse().with_context(|| format!("--emit: {address} is not IP:PORT"))?;
            Some(Emitter::new(feed.parse().context("--emit")?, address).await?)
        }
        _ => None,
    };

    // A drill's clock never goes back, so each run has a database of its own.
    let (folder, stop) = (tempfile::tempdir()?, stop_signal()?);
    let key = args.ports.first_key()?;
    let node = Node::start(Config {
        http: args.ports.http,
        grpc: args.ports.grpc,
        fix: args.ports.fix(),
        webhooks_allowed: args.ports.webhooks_allowed(),
        database: DatabaseUrl::sqlite(&folder.path().join("drill.db")),
        mode: Mode::Drill,
        settings: Settings { rulebook: script.rulebook.clone(), ..Settings::default() },
        first_key: key.clone(),
        tls: None,
        limits: Limits::DEFAULT,
        allowed_origins: args.ports.allow_origin.clone(),
        sources: Vec::new(),
    })
    .await?;
    let service = node.service.clone();
    let Script { name, title, synthetic, .. } = &script;
    let playback = Playback {
        name: name.clone(),
        title: title.clone(),
        synthetic: *synthetic,
        speed: args.speed,
        paused: args.paused,
        finished: false,
        skip_to: Some(starts_at),
    };
    service.playback.send_replace(Some(playback));
    let mut label = if *synthetic { " (synthetic values)" } else { "" }.to_owned();
    if let Some(rulebook) =
        script.rulebook.as_ref().filter(|rulebook| rulebook.is_what_if_on(starts_at.date()))
    {
        label += &format!("\nWhat-if: it is played under {}", rulebooks::title(rulebook));
    }
    print(&format!("Drill: {title}{label}\nServing http://{} and gRPC on {}\n", node.http, node.grpc))?;
    if let Some(fix) = node.fix {
        print(&format!("FIX is on {fix}\n"))?;
    }
    print("After a halt the primaries reopen DRLA, DRLB and DRLC. That of DRLZ stays silent.\n")?;
    pause_on_enter(service.clone());

    let feed_address = if node.grpc.ip().is_unspecified() {
        SocketAddr::new(Ipv4Addr::LOCALHOST.into(), node.grpc.port())
    } else {
        node.grpc
    };
    let channel = tonic::transport::Endpoint::from_shared(format!("http://{feed_address}"))?
        .connect()
        .await
        .context("cannot reach the drill's own gRPC port")?;
    let narrate = |at, what| drop(print(&format!("{}  {what}\n", eastern(at, starts_at))));
    let player = Player::new(script, channel, key.as_ref().map(|key| key.reveal()), narrate);
    let mut played = Ok(());
    let play = async {
        let day = async {
            player.play(&service.playback).await?;
            if !args.exit {
                drop(print("The drill is over. The server stays up for questions until Ctrl-C.\n"));
                std::future::pending::<()>().await;
            }
            Ok(())
        };
        played = match &mut emitter {
            Some(emitter) => emitter.send_during(day, &service).await,
            None => day.await,
        };
    };
    node.run_until(async {
        tokio::select! {
            () = stop => {}
            () = play => {}
        }
    })
    .await?;
    played
}

/// Says before the start why a fall might not halt.
fn check(script: &Script) -> Result<()> {
    let own = Rulebook::of_date(script.starts_at.date());
    match (&script.rulebook, script.index) {
        (Some(rulebook), index) => {
            rulebooks::mismatch(rulebook, index).iter().for_each(|warning| eprintln!("{warning}"))
        }
        (None, Some(index)) if own.is_none_or(|rulebook| rulebook.index() != index) => {
            let name = index_name(index);
            bail!("the file holds the {name}, which no rule measured on that day: name one with --rulebook")
        }
        (None, _) => {}
    }
    let unjudged = script.days_without_levels();
    if !unjudged.is_empty() {
        let days = list_dates(&unjudged);
        eprintln!("Warning: the file lacks the previous trading day's close, so nothing can halt on {days}.");
    }
    Ok(())
}

fn pause_on_enter(service: Arc<Service>) {
    if !std::io::stdin().is_terminal() {
        return;
    }
    eprintln!("Press Enter to pause or resume, and Ctrl-C to stop.");
    std::thread::spawn(move || {
        for _ in std::io::stdin().lines().map_while(Result::ok) {
            service.playback.send_modify(|playback| {
                if let Some(playback) = playback {
                    playback.paused = !playback.paused;
                    eprintln!("{}", if playback.paused { "Paused." } else { "Playing." });
                }
            });
        }
    });
}
