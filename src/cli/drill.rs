//! `haltline drill`

use std::io::IsTerminal;
use std::net::{Ipv4Addr, SocketAddr};
use std::path::Path;
use std::pin::pin;
use std::sync::Arc;

use anyhow::{Context, Result, anyhow, bail, ensure};
use arc_swap::ArcSwapOption;

use super::output::{eastern, index_name, print, table};
use super::ports::{Ports, Writes, stop_signal};
use super::reading::{self, Reading};
use super::rulebooks;
use super::server::housekeeping::Housekeeping;
use super::server::{Config, Node};
use crate::engine::{Mode, Settings};
use crate::inputs::files::prices::list_dates;
use crate::market::{Calendar, Date, Price, Rulebook, Timestamp, WallTime};
use crate::node::{OwnKeys, Playback, Secret, Service};
use crate::ports::listener::Limits;
use crate::store::{DatabaseUrl, Head, Records, Store};
use crate::tools::drill::{Emitter, Player, Script, built_in, built_in_titles, securities};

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
    /// Play the day on this date, such as the Saturday of a test, and later days on the trading days after it
    #[arg(long, env = "HALTLINE_ON", value_name = "DATE")]
    on: Option<Date>,
    /// Go on into the first hour of the next trading day
    #[arg(long, env = "HALTLINE_SECOND_DAY")]
    second_day: bool,
    /// Keep the evidence in this new database, for `haltline report` and `audit` [default: keep nothing]
    #[arg(long, value_name = "URL")]
    database: Option<String>,
    /// Also send the day as UDP packets of cts, utdf or itch, to this address or multicast group
    #[arg(long, num_args = 2, value_names = ["FEED", "ADDR"], action = clap::ArgAction::Set)]
    emit: Vec<String>,
    #[command(flatten)]
    ports: Ports,
    #[command(flatten)]
    writes: Writes,
    #[command(flatten)]
    reading: Reading,
}

pub async fn run(mut args: Args) -> Result<()> {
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
            let series = reading::read(Path::new(&args.day), &args.reading.clone().into())?;
            series.notes.iter().for_each(|note| eprintln!("note: {note}"));
            Script::from_file(&args.day, &series, args.date, args.prior_close)?
        }
    };
    if args.second_day {
        script.add_second_day();
    }
    if let Some(date) = args.on {
        let (first, last) = (Calendar::FIRST_DATE, Calendar::LAST_DATE.plus_days(-366));
        ensure!((first..=last).contains(&date), "--on: give a date from {first} to {last}");
        script.move_to(date);
    }
    script.play_under(args.rulebook.clone(), &args.points);
    check(&script)?;
    let kept: Option<DatabaseUrl> = args
        .database
        .as_ref()
        .map(|url| url.parse().map_err(|cause| anyhow!("--database: {cause}")))
        .transpose()?;

    let (mut stop, current) = (pin!(stop_signal()?), Arc::new(ArcSwapOption::empty()));
    pause_on_enter(current.clone());
    loop {
        // A drill's clock never goes back, so each run has a database of its own.
        let folder = tempfile::tempdir()?;
        let database = kept.clone().unwrap_or_else(|| DatabaseUrl::sqlite(&folder.path().join("drill.db")));
        let player_key = Secret::generate()?;
        let node = start(&args, &script, database, &player_key).await?;
        current.store(Some(node.service.clone()));
        args.ports.stay_on(&node);
        let Some(last) = play(&args, &script, node, &player_key, &mut stop).await? else { break };
        (args.speed, args.paused) = (last.speed, last.paused);
        print("The drill starts again.\n")?;
    }
    if let Some(url) = kept {
        let date = script.starts_at.date();
        print(&format!("Its evidence is in {url}. Read it with: haltline report {date} --database URL\n"))?;
    }
    Ok(())
}

async fn start(args: &Args, script: &Script, database: DatabaseUrl, player_key: &Secret) -> Result<Node> {
    if args.database.is_some() {
        check_unused(&database, script).await?;
    }
    let invented_listings = securities().count();
    let node = Node::start(Config {
        ports: args.ports.open(None, Limits::DEFAULT),
        webhooks_allowed: args.writes.webhooks_allowed()?,
        database,
        mode: Mode::Drill,
        settings: Settings { rulebook: script.rulebook.clone(), invented_listings, ..Settings::default() },
        own_keys: OwnKeys { first: args.writes.first_key()?, player: Some(player_key.clone()) },
        clock_skew_max: Limits::CLOCK_SKEW,
        housekeeping: Housekeeping::DEFAULT,
        sources: Vec::new(),
    })
    .await?;
    let (Script { name, title, synthetic, .. }, starts_at) = (script, args.starts_at(script));
    node.service.activity.take_attendance();
    node.service.playback.send_replace(Some(Playback {
        name: name.clone(),
        title: title.clone(),
        synthetic: *synthetic,
        speed: args.speed,
        paused: args.paused,
        finished: false,
        skip_to: Some(starts_at),
        securities: securities().collect(),
        can_restart: args.database.is_none(),
        restart_is_asked: false,
    }));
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
    print("After a market-wide halt the primaries reopen DRLA, DRLB and DRLC. That of DRLZ stays silent.\n")?;
    Ok(node)
}

/// Serves until the drill ends. On a restart, returns the last state of the controls.
async fn play(
    args: &Args,
    script: &Script,
    node: Node,
    key: &Secret,
    stop: impl Future<Output = ()>,
) -> Result<Option<Playback>> {
    let (service, starts_at) = (node.service.clone(), args.starts_at(script));
    let mut emitter = match &args.emit[..] {
        [feed, address] => {
            let address = address.parse().with_context(|| format!("--emit: {address} is not IP:PORT"))?;
            Some(Emitter::new(feed.parse().context("--emit")?, address, script.calendar.clone()).await?)
        }
        _ => None,
    };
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
    let mut player = Player::new(script.clone(), service.clone(), channel, key.reveal(), narrate);
    let (mut ended, mut controls) = (Ok(None), service.playback.subscribe());
    let play = async {
        let day = async {
            player.play().await?;
            if !args.exit {
                drop(print("The drill is over. The server stays up for questions until Ctrl-C.\n"));
                player.linger().await?;
            }
            Ok(())
        };
        match &mut emitter {
            Some(emitter) => emitter.send_during(day, &service).await,
            None => day.await,
        }
    };
    let restart =
        controls.wait_for(|playback| playback.as_ref().is_some_and(|playback| playback.restart_is_asked));
    node.run_until(async {
        tokio::select! {
            () = stop => {}
            played = play => ended = played.map(|()| None),
            Ok(playback) = restart => ended = Ok(playback.clone()),
        }
    })
    .await?;
    ended
}

impl Args {
    fn starts_at(&self, script: &Script) -> Timestamp {
        self.start.map_or(script.starts_at, |start| script.starts_at.date().at(start))
    }
}

/// Call before the node starts, which would write to a journal that is evidence of an earlier drill.
async fn check_unused(database: &DatabaseUrl, script: &Script) -> Result<()> {
    let store = Store::open(database).await.with_context(|| format!("cannot open {database}"))?;
    if let Some((mode, _)) = store.identity().await? {
        ensure!(
            mode == Mode::Drill,
            "--database: {database} is a live service's; name a new one for the drill"
        );
        let head = store.journal().poll_head(&Head::default()).await?.head;
        let reached = store.state(mode, head.last_sequence, None).await?.recorded_at();
        ensure!(
            reached.unix_nanos() == 0 || reached < script.starts_at.date().start(),
            "--database: {database} holds a drill that has reached {}, and its clock never goes back; name a new one",
            reached.eastern()
        );
    }
    store.close().await;
    Ok(())
}

/// Warns before the start if a fall might not halt.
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

fn pause_on_enter(current: Arc<ArcSwapOption<Service>>) {
    if !std::io::stdin().is_terminal() {
        return;
    }
    eprintln!("Press Enter to pause or resume, and Ctrl-C to stop.");
    std::thread::spawn(move || {
        for _ in std::io::stdin().lines().map_while(Result::ok) {
            let Some(service) = current.load_full() else { continue };
            service.playback.send_modify(|playback| {
                if let Some(playback) = playback {
                    playback.paused = !playback.paused;
                    eprintln!("{}", if playback.paused { "Paused." } else { "Playing." });
                }
            });
        }
    });
}
