//! Calls every RPC and checks its answer. An RPC that the proto files gain fails this until it is called here.

use std::collections::BTreeSet;
use std::sync::{Arc, Mutex};

use axum::http::{Request, Response};
use prost::Message;
use tokio_stream::{StreamExt, iter};
use tonic::body::Body;
use tonic::{Code, Status};
use tower::ServiceExt;
use tower::util::BoxCloneService;

use crate::grpc::{channel, update};
use crate::support::mocks::Receiver;
use crate::support::pb::control_service_client::ControlServiceClient;
use crate::support::pb::feed_service_client::FeedServiceClient;
use crate::support::pb::market_service_client::MarketServiceClient;
use crate::support::server::{Database, Server, drill};
use crate::support::{block_on, pb, stamp};

const DATE: &str = "2024-06-12";

type Called = Arc<Mutex<BTreeSet<String>>>;
type Link = BoxCloneService<Request<Body>, Response<Body>, tonic::transport::Error>;
type Checked = Result<(), Status>;

struct Clients {
    control: ControlServiceClient<Link>,
    feed: FeedServiceClient<Link>,
    market: MarketServiceClient<Link>,
}

/// Clients that note the path of each call.
fn clients(server: &Server, called: &Called) -> Clients {
    let called = called.clone();
    let link = BoxCloneService::new(channel(server).map_request(move |request: Request<Body>| {
        called.lock().unwrap().insert(request.uri().path().to_owned());
        request
    }));
    Clients {
        control: ControlServiceClient::new(link.clone()),
        feed: FeedServiceClient::new(link.clone()),
        market: MarketServiceClient::new(link),
    }
}

pub fn declared() -> BTreeSet<String> {
    let descriptors = include_bytes!(concat!(env!("OUT_DIR"), "/descriptors.bin"));
    let mut paths = BTreeSet::new();
    for file in prost_types::FileDescriptorSet::decode(&descriptors[..]).unwrap().file {
        for service in &file.service {
            for method in &service.method {
                paths.insert(format!("/{}.{}/{}", file.package(), service.name(), method.name()));
            }
        }
    }
    paths
}

#[test]
fn every_rpc_is_called_and_answers_as_it_should() {
    let called = Called::default();
    let server =
        Server::start(&Database::sqlite(), &["--clock", "manual", "--webhook-allow", "127.0.0.1/32"]);
    let playing = drill(&["three-levels", "--paused"]);
    block_on(async {
        let day = &mut clients(&server, &called);
        calendar(day).await.expect("calendar");
        levels(day).await.expect("levels");
        directory(day).await.expect("directory");
        index(day).await.expect("index");
        ticks(day).await.expect("ticks");
        bands(day).await.expect("bands");
        short_sales(day).await.expect("short sales");
        halts(day).await.expect("halts");
        imported_halts(day).await.expect("imported halts");
        statuses(day).await.expect("statuses");
        auctions(day).await.expect("auctions");
        past(day).await.expect("past");
        webhooks(day).await.expect("webhooks");
        desk(day).await.expect("desk");
        relaying(day).await.expect("relaying");
        playback(&mut clients(&playing, &called)).await.expect("playback");
    });
    let (declared, called) = (declared(), called.lock().unwrap());
    let untested: Vec<_> = declared.symmetric_difference(&called).collect();
    assert!(untested.is_empty(), "call these here, and check their answers: {untested:?}");
}

fn at(time: &str) -> Option<prost_types::Timestamp> {
    stamp(&format!("{DATE} {time}"))
}

async fn eligibility(day: &mut Clients, symbol: &str) -> Result<pb::Eligibility, Status> {
    let request = pb::GetEligibilityRequest { symbol: symbol.into(), ..Default::default() };
    Ok(day.market.get_eligibility(request).await?.into_inner().eligibility.unwrap())
}

async fn past(day: &mut Clients) -> Checked {
    let (symbol, view) = ("IBM".to_owned(), "actual".to_owned());
    let request = pb::GetTimelineRequest { symbol: symbol.clone(), date: DATE.into(), ..Default::default() };
    let timeline = day.market.get_timeline(request).await?.into_inner();
    assert_eq!((timeline.spans[0].status(), timeline.spans[0].until), (pb::Status::Closed, at("04:00")));
    let request = pb::GetEligibilityRequest {
        symbol: symbol.clone(),
        at: stamp("2024-06-11 09:00"),
        view,
        ..Default::default()
    };
    assert_eq!(
        day.market.get_eligibility(request).await?.into_inner().eligibility.unwrap().blocks[0].rule,
        "B5"
    );
    let execution =
        pb::lookback_request::Execution { time: format!("{DATE} 09:00:00"), symbol, ..Default::default() };
    let request = pb::LookbackRequest { executions: vec![execution], ..Default::default() };
    let judged = day.market.lookback(request).await?.into_inner().executions.remove(0);
    assert_eq!((judged.time, judged.assessment.unwrap().verdict), (at("09:00"), "clear".to_owned()));
    Ok(())
}

async fn calendar(day: &mut Clients) -> Checked {
    let receipt = day.control.set_clock(pb::SetClockRequest { now: at("08:00") }).await?.into_inner();
    assert_eq!(receipt.context.unwrap().as_of, at("08:00"));
    let accepted = day.control.accept_clock(pb::AcceptClockRequest { note: "it is right".into() }).await?;
    assert_eq!(accepted.into_inner().jump_seconds, 0);

    let early = pb::SetCalendarDayRequest {
        opens_at: None,
        date: DATE.into(),
        closes_at: at("14:00"),
        note: "storm".into(),
        closed: None,
    };
    let set = day.control.set_calendar_day(early).await?.into_inner().day.unwrap();
    assert_eq!((set.early_close, set.closes_at), (true, at("14:00")));
    let got = day.market.get_calendar_day(pb::GetCalendarDayRequest { date: DATE.into() }).await?;
    assert_eq!(got.into_inner().day, Some(set));
    Ok(())
}

async fn levels(day: &mut Clients) -> Checked {
    let closes = vec![pb::import_closes_request::Close { date: "2024-06-10".into(), close: "4100".into() }];
    let import = pb::ImportClosesRequest { index: "sp500".into(), closes, ..Default::default() };
    assert_eq!(day.control.import_closes(import).await?.into_inner().added, 1);
    let request = pb::GetLevelsRequest { date: "2024-06-11".into(), ..Default::default() };
    let imported = day.market.get_levels(request).await?.into_inner().levels.unwrap();
    assert_eq!(imported.level_1, "3813.00");

    let request =
        pb::SetLevelsRequest { date: DATE.into(), prior_close: "4000".into(), ..Default::default() };
    let set = day.control.set_levels(request).await?.into_inner().levels.unwrap();
    assert_eq!(set.level_3(), "3200.00");
    let listed = day.market.list_levels(pb::ListLevelsRequest::default()).await?.into_inner();
    assert_eq!(listed.levels, [imported, set]);
    Ok(())
}

async fn directory(day: &mut Clients) -> Checked {
    let security = |symbol: &str| pb::set_securities_request::Update {
        symbol: symbol.into(),
        listing: Some(pb::Listing { tier: Some(1), ..Default::default() }),
        prior_close: "50".into(),
        ..Default::default()
    };
    let securities = ["GE", "IBM", "XYZ"].map(security).to_vec();
    let tally =
        day.control.set_securities(pb::SetSecuritiesRequest { securities, ..Default::default() }).await?;
    assert_eq!(tally.get_ref().added, 3);
    let request = pb::ListSecuritiesRequest { limit: 2, ..Default::default() };
    let page = day.market.list_securities(request).await?.into_inner();
    let symbols: Vec<_> = page.securities.iter().map(|security| &security.symbol).collect();
    assert_eq!(symbols, ["GE", "IBM"]);
    assert_eq!((page.total, page.next_cursor.is_some()), (3, true));

    let ge = pb::GetSecurityRequest { symbol: "GE".into(), ..Default::default() };
    let delete = pb::DeleteSecurityRequest { symbol: "GE".into(), forget: true, ..Default::default() };
    let through = day.control.delete_security(delete).await?.into_inner().context.unwrap().sequence;
    assert_eq!(day.market.get_security(ge.clone()).await.unwrap_err().code(), Code::NotFound);

    let after = tally.into_inner().context.unwrap().sequence;
    day.control.roll_back_directory(pb::RollBackDirectoryRequest { after, through }).await?;
    let restored = day.market.get_security(ge).await?.into_inner().security.unwrap();
    assert_eq!((restored.listed, restored.prior_close()), (true, "50.00"));
    Ok(())
}

async fn index(day: &mut Clients) -> Checked {
    let values = iter([update(1, "10:00", "3990"), update(2, "10:01", "39")]);
    let responses = day.feed.publish_index(values).await?.into_inner();
    let outcomes: Vec<_> = responses.map(|response| response.unwrap().outcome()).collect().await;
    assert_eq!(outcomes, [pb::Outcome::Accepted, pb::Outcome::Held]);
    assert_eq!(day.market.get_market(pb::GetMarketRequest::default()).await?.into_inner().held.len(), 1);

    day.control.release_index(pb::ReleaseIndexRequest { discard: true, ..Default::default() }).await?;
    let market = day.market.get_market(pb::GetMarketRequest::default()).await?.into_inner();
    assert_eq!((market.status(), market.held.len()), (pb::Status::Trading, 0));
    let values =
        day.market.list_index_values(pb::ListIndexValuesRequest::default()).await?.into_inner().values;
    assert_eq!(values.iter().map(|value| &value.value).collect::<Vec<_>>(), ["3990.00"]);
    Ok(())
}

async fn ticks(day: &mut Clients) -> Checked {
    let ibm = pb::GetBandsRequest { symbol: "IBM".into(), ..Default::default() };
    let trade =
        pb::Trade { symbol: "IBM".into(), price: 50_000_000, at: 0, kind: pb::TickKind::Opening.into() };
    let batch = pb::PublishTradesRequest { trades: vec![trade], ..Default::default() };
    let response = day.feed.publish_trades(iter([batch])).await?.into_inner().message().await?.unwrap();
    assert_eq!(response.error, None);
    let bands = day.market.get_bands(ibm.clone()).await?.into_inner().bands.unwrap();
    assert_eq!((&*bands.lower, &*bands.upper, bands.state()), ("47.50", "52.50", pb::BandState::Normal));

    let at_band = pb::Quote { symbol: "IBM".into(), bid: 47_400_000, ask: 47_500_000, ..Default::default() };
    let batch = pb::PublishQuotesRequest { quotes: vec![at_band] };
    let response = day.feed.publish_quotes(iter([batch])).await?.into_inner().message().await?.unwrap();
    assert_eq!(response.error, None);
    assert_eq!(day.market.get_bands(ibm).await?.into_inner().bands.unwrap().state(), pb::BandState::Limit);
    Ok(())
}

async fn bands(day: &mut Clients) -> Checked {
    let published = pb::SetBandsRequest {
        symbol: "GE".into(),
        lower: "45".into(),
        upper: "55".into(),
        ..Default::default()
    };
    let bands = day.control.set_bands(published).await?.into_inner().bands.unwrap();
    assert_eq!(
        (&*bands.lower, &*bands.upper, bands.source()),
        ("45.00", "55.00", pb::BandsSource::Published)
    );

    let quotes = pb::GetQuoteObligationRequest {
        symbol: "IBM".into(),
        bid: "50".into(),
        ask: "50".into(),
        my_bid: "40".into(),
        my_offer: "51".into(),
        ..Default::default()
    };
    let duty = day.market.get_quote_obligation(quotes).await?.into_inner();
    let entry = duty.entry.unwrap();
    // 8% either side for Tier 1, from its first trade (Q1, Q8).
    assert_eq!((&*entry.bid, &*entry.offer, duty.compliant), ("46.00", "54.00", Some(false)));
    Ok(())
}

async fn short_sales(day: &mut Clients) -> Checked {
    assert!(!eligibility(day, "GE").await?.short_sale_restricted);
    let notice = pb::set_short_sales_request::Notice {
        symbol: "GE".into(),
        status: "triggered".into(),
        ..Default::default()
    };
    day.control
        .set_short_sales(pb::SetShortSalesRequest { notices: vec![notice], ..Default::default() })
        .await?;
    assert!(eligibility(day, "GE").await?.short_sale_restricted);
    Ok(())
}

async fn halts(day: &mut Clients) -> Checked {
    let watch = pb::WatchRequest { topics: vec!["halts".into()], ..Default::default() };
    let mut events = day.market.watch(watch).await?.into_inner().take(120).filter_map(|response| {
        match response.unwrap().content {
            Some(pb::watch_response::Content::Event(event)) => Some(event),
            _ => None,
        }
    });
    let declare =
        pb::DeclareHaltRequest { symbol: "XYZ".into(), reason: "news_pending".into(), ..Default::default() };
    let id = day.control.declare_halt(declare).await?.into_inner().halt.unwrap().id;
    let event = events.next().await.unwrap();
    assert_eq!((&*event.kind, event.halt.unwrap().id), ("halt_started", id));
    let both = pb::ListEligibilityRequest { symbols: vec!["GE".into(), "XYZ".into()], ..Default::default() };
    let results = day.market.list_eligibility(both).await?.into_inner().results;
    assert_eq!(results.iter().map(|result| result.may_trade).collect::<Vec<_>>(), [true, false]);

    day.control.set_clock(pb::SetClockRequest { now: at("10:01:05") }).await?;
    let resume = pb::ResumeRequest { symbol: "XYZ".into(), ..Default::default() };
    assert_eq!(day.control.resume(resume).await?.into_inner().halt.unwrap().ends_at, at("10:01:05"));

    day.control.annul_halt(pb::AnnulHaltRequest { id, note: "a wrong symbol".into() }).await?;
    let halt = day.market.get_halt(pb::GetHaltRequest { id }).await?.into_inner().halt.unwrap();
    assert_eq!(halt.annulment.unwrap().note, "a wrong symbol");
    let unknown = day.market.get_halt(pb::GetHaltRequest { id: id + 1_000 }).await;
    assert_eq!(unknown.unwrap_err().code(), Code::NotFound);
    Ok(())
}

async fn imported_halts(day: &mut Clients) -> Checked {
    let row = pb::import_halts_request::Row {
        symbol: "GE".into(),
        reason: "news_pending".into(),
        code: "T1".into(),
        started_at: at("10:01:02"),
        ..Default::default()
    };
    let import = pb::ImportHaltsRequest { rows: vec![row], current: true, ..Default::default() };
    assert_eq!(day.control.import_halts(import).await?.into_inner().added, 1);
    let recorded = r#"{"at": "2024-06-11T14:00:00Z", "payload": {"short_sale": ["GE", "off"]}}"#;
    let import = pb::ImportFeedRequest { source: "cts".into(), messages: vec![recorded.into()] };
    assert_eq!(day.control.import_feed(import).await?.into_inner().short_sales.unwrap().unchanged, 1);
    let request = pb::ListHaltsRequest { symbol: "GE".into(), ..Default::default() };
    let halts = day.market.list_halts(request).await?.into_inner().halts;
    assert_eq!(halts.iter().map(|halt| halt.started_at).collect::<Vec<_>>(), [at("10:01:02")]);
    assert_eq!(eligibility(day, "GE").await?.status(), pb::Status::Halted);
    Ok(())
}

async fn statuses(day: &mut Clients) -> Checked {
    use pb::status_update::Content;

    let updates = day
        .market
        .watch_status(pb::WatchStatusRequest { symbols: vec!["GE".into()], batches: false })
        .await?;
    let contents: Vec<_> =
        updates.into_inner().take(3).map(|update| update.unwrap().content.unwrap()).collect().await;
    let [Content::Market(_), Content::Security(security), Content::Heartbeat(heartbeat)] = &contents[..]
    else {
        panic!("{contents:?}")
    };
    assert_eq!((&*security.asked, heartbeat.stands_for_ms), ("GE", 2_000));
    assert_eq!(security.eligibility.as_ref().unwrap().status(), pb::Status::Halted);

    let order =
        pb::Order { symbol: "GE".into(), side: "buy".into(), price: "10".into(), ..Default::default() };
    let request = pb::ListEligibilityRequest { orders: vec![order], ..Default::default() };
    let results = day.market.list_eligibility(request).await?.into_inner().results;
    assert!(results.len() == 1 && results[0].order.is_some() && !results[0].may_trade, "{results:?}");
    Ok(())
}

async fn auctions(day: &mut Clients) -> Checked {
    let request = pb::SetAuctionRequest {
        symbol: "GE".into(),
        indicative_price: "10.50".into(),
        imbalance: Some(pb::Imbalance { side: "buy".into(), shares: Some(300) }),
        quotes_from: at("10:01:02"),
        ..Default::default()
    };
    let reopening = day.control.set_auction(request.clone()).await?.into_inner().reopening.unwrap();
    assert_eq!((&*reopening.phase, reopening.indicative_price()), ("quote_only", "10.50"));
    assert_eq!(reopening.imbalance, request.imbalance);
    let list = day.market.list_auctions(pb::ListAuctionsRequest::default()).await?.into_inner();
    let listed = list.securities.into_iter().find(|answer| answer.symbol == "GE");
    assert_eq!(listed.unwrap().reopening, Some(reopening));
    Ok(())
}

async fn webhooks(day: &mut Clients) -> Checked {
    let receiver = Receiver::start();
    let request = pb::CreateWebhookRequest { url: receiver.url("/rpc"), ..Default::default() };
    let added = day.control.create_webhook(request).await?.into_inner();
    assert!(added.secret().starts_with("whsec_"));
    let request = pb::WebhookRequest { id: added.id };
    assert!(day.control.test_webhook(request).await?.into_inner().delivered);
    assert_eq!(receiver.deliveries()[0].json()["type"], "test");
    let listed = day.control.list_webhooks(pb::ListWebhooksRequest {}).await?.into_inner().webhooks;
    assert_eq!(listed, [pb::Webhook { secret: None, ..added }]);
    day.control.delete_webhook(request).await?;
    assert_eq!(day.control.delete_webhook(request).await.unwrap_err().code(), Code::NotFound);
    Ok(())
}

async fn desk(day: &mut Clients) -> Checked {
    let halt = pb::action::Halt { symbol: "DESK".into(), reason: "merger".into(), ..Default::default() };
    let action = pb::Action { kind: Some(pb::action::Kind::Halt(halt)) };
    let preview = day.control.preview_action(action.clone()).await?.into_inner();
    assert_eq!(preview.effects[0], "This halts DESK (merger) until it is resumed.");
    let request =
        pb::TakeActionRequest { action: Some(action), note: "By gRPC".into(), token: preview.token };
    assert_eq!(day.control.take_action(request.clone()).await?.into_inner().halt.unwrap().note(), "By gRPC");
    assert_eq!(day.control.take_action(request).await.unwrap_err().code(), Code::FailedPrecondition);

    let annulment = pb::AnnulHaltRequest { id: 99_999, note: "None such".into() };
    assert_eq!(day.control.annul_halt(annulment).await.unwrap_err().code(), Code::NotFound);

    let readiness = day.market.get_readiness(pb::GetReadinessRequest {}).await?.into_inner();
    assert!(readiness.checks.iter().any(|check| check.name == "levels" && check.ok), "{readiness:?}");
    let coverage = day.market.get_coverage(pb::GetCoverageRequest {}).await?.into_inner();
    assert_eq!((coverage.enforcement.as_str(), coverage.topics.len()), ("off", 4));
    let heartbeat = pb::SendHeartbeatRequest { name: "nobody".into() };
    assert_eq!(day.control.send_heartbeat(heartbeat).await.unwrap_err().code(), Code::NotFound);
    assert_eq!(day.market.get_key(pb::GetKeyRequest {}).await?.into_inner().role, "operator");
    let request = pb::GetReportRequest { date: DATE.into(), format: "csv".into() };
    let asked = std::time::Instant::now();
    // A refusal is stored a moment after its answer.
    let has_both =
        |text: String| text.contains("Halt DESK (note: By gRPC)") && text.contains("gRPC AnnulHalt");
    while !has_both(day.market.get_report(request.clone()).await?.into_inner().text) {
        assert!(asked.elapsed().as_secs() < 60, "the refusal is not in the report");
    }
    Ok(())
}

async fn relaying(day: &mut Clients) -> Checked {
    let vouch = day.market.vouch(pb::VouchRequest::default()).await?.into_inner();
    assert!(vouch.keys.unwrap().open && (1..=2_000_000).contains(&vouch.stands_for_us));
    // A drill records no connections. `connections.rs` makes both calls on the live clock.
    let refusal = day.market.record_connections(pb::RecordConnectionsRequest::default()).await.unwrap_err();
    assert_eq!(refusal.message(), "a drill keeps no record of connections");
    let listed = day.market.list_connections(pb::ListConnectionsRequest::default()).await?.into_inner();
    assert_eq!((&*listed.date, listed.connections), (DATE, vec![]));
    let read = |target: &str| pb::PassOnRequest { target: target.into(), ..Default::default() };
    assert_eq!(day.market.pass_on(read("/v1/halts/99999")).await?.into_inner().status, 404);
    for target in ["/v1/events", "/metrics", "/v1/ x"] {
        assert_eq!(day.market.pass_on(read(target)).await.unwrap_err().code(), Code::InvalidArgument);
    }
    Ok(())
}

async fn playback(playing: &mut Clients) -> Checked {
    let faster = pb::ControlDrillRequest { speed: 77, ..Default::default() };
    assert_eq!(playing.control.control_drill(faster).await?.into_inner().speed, 77);
    let drill = playing.market.get_drill(pb::GetDrillRequest {}).await?.into_inner();
    assert_eq!((&*drill.name, drill.speed, drill.paused), ("three-levels", 77, true));
    let sources = playing.market.list_sources(pb::ListSourcesRequest {}).await?.into_inner();
    assert_eq!(
        (sources.context.map(|context| context.mode()), sources.sources),
        (Some(pb::Mode::Drill), vec![])
    );
    Ok(())
}
