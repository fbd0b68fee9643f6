//! The gRPC port does what HTTP does.

use std::sync::Arc;

use serde_json::json;
use tokio_stream::StreamExt;
use tonic::Code;
use tonic_health::pb::HealthCheckRequest;
use tonic_health::pb::health_check_response::ServingStatus;
use tonic_health::pb::health_client::HealthClient;

use crate::support::pb::control_service_client::ControlServiceClient;
use crate::support::pb::feed_service_client::FeedServiceClient;
use crate::support::pb::market_service_client::MarketServiceClient;
use crate::support::pb::{self, Outcome};
use crate::support::server::{Database, Server};
use crate::support::{block_on, stamp};

on_both_databases!(a_stream_answers_each_update_in_order_and_survives_refusals, a_day_runs_over_grpc_alone);

pub fn channel(server: &Server) -> tonic::transport::Channel {
    tonic::transport::Endpoint::from_shared(server.grpc.clone()).unwrap().connect_lazy()
}

pub fn update(sequence: u64, time: &str, value: &str) -> pb::PublishIndexRequest {
    pb::PublishIndexRequest {
        value: value.into(),
        at: stamp(&format!("2024-06-12 {time}")),
        source: "a".into(),
        sequence,
    }
}

pub async fn publish(
    server: &Server,
    updates: Vec<pb::PublishIndexRequest>,
) -> Result<Vec<pb::PublishIndexResponse>, tonic::Status> {
    FeedServiceClient::new(channel(server))
        .publish_index(tokio_stream::iter(updates))
        .await?
        .into_inner()
        .collect()
        .await
}

pub fn health(server: &Server) -> ServingStatus {
    block_on(async {
        HealthClient::new(channel(server))
            .check(HealthCheckRequest::default())
            .await
            .unwrap()
            .into_inner()
            .status()
    })
}

fn a_stream_answers_each_update_in_order_and_survives_refusals(database: &Arc<Database>) {
    let server = Server::morning(database);
    let absurd = Some(prost_types::Timestamp { seconds: i64::MAX, nanos: -1 });
    let rows = [
        (update(1, "09:00", "3990"), Outcome::Ignored, ""),
        (update(2, "10:00", "3990"), Outcome::Accepted, ""),
        (update(3, "10:01", "NaN"), Outcome::Refused, "invalid_value"),
        (update(2, "10:00", "3990"), Outcome::Duplicate, ""),
        (update(2, "10:00", "3991"), Outcome::Refused, "conflicting_value"),
        (
            pb::PublishIndexRequest { at: absurd, ..update(4, "10:00", "3000") },
            Outcome::Refused,
            "invalid_value",
        ),
        (update(5, "10:02", "39"), Outcome::Held, ""),
        (update(6, "10:03", "3720"), Outcome::Accepted, ""),
    ];
    let responses =
        block_on(publish(&server, rows.iter().map(|(update, ..)| update.clone()).collect())).unwrap();
    let got: Vec<_> = responses
        .iter()
        .map(|response| {
            (response.sequence, response.outcome(), response.error.as_ref().map_or("", |error| &error.code))
        })
        .collect();
    assert_eq!(got, rows.map(|(update, outcome, code)| (update.sequence, outcome, code)));
    assert_eq!(responses[7].halt.as_ref().unwrap().ends_at, stamp("2024-06-12 10:18"));
    assert_eq!(server.get("/v1/market")["status"], "halted");
    assert_eq!(health(&server), ServingStatus::Serving);
}

fn a_day_runs_over_grpc_alone(database: &Arc<Database>) {
    let server = Server::drill(database);
    let date = || "2024-06-12".to_owned();
    let (market, halts) = block_on(async {
        let (mut control, mut reads) =
            (ControlServiceClient::new(channel(&server)), MarketServiceClient::new(channel(&server)));
        control.set_clock(pb::SetClockRequest { now: stamp("2024-06-12 08:00") }).await?;
        let short = pb::SetCalendarDayRequest {
            opens_at: None,
            date: date(),
            closes_at: stamp("2024-06-12 14:00"),
            note: "storm".into(),
            closed: None,
        };
        control.set_calendar_day(short).await?;
        assert!(
            reads
                .get_calendar_day(pb::GetCalendarDayRequest { date: date() })
                .await?
                .into_inner()
                .day
                .unwrap()
                .early_close
        );
        control
            .set_levels(pb::SetLevelsRequest {
                date: date(),
                prior_close: "4000".into(),
                ..Default::default()
            })
            .await?;
        let levels = reads
            .get_levels(pb::GetLevelsRequest { date: date(), revisions: true, ..Default::default() })
            .await?
            .into_inner();
        assert_eq!(
            (levels.levels.as_ref().unwrap().level_1.as_str(), levels.revisions.len()),
            ("3720.00", 1)
        );
        assert_eq!(
            reads.list_levels(pb::ListLevelsRequest::default()).await?.into_inner().levels,
            levels.revisions
        );

        publish(&server, vec![update(1, "10:00", "2000")]).await?;
        let release = pb::ReleaseIndexRequest { value: "2000".into(), ..Default::default() };
        let false_halt = control.release_index(release).await?.into_inner().halt.unwrap();
        control.annul_halt(pb::AnnulHaltRequest { id: false_halt.id, note: "a bad print".into() }).await?;
        assert!(
            reads
                .get_halt(pb::GetHaltRequest { id: false_halt.id })
                .await?
                .into_inner()
                .halt
                .unwrap()
                .annulment
                .is_some()
        );
        publish(&server, vec![update(2, "10:01", "3700")]).await?;
        assert_eq!(
            reads.list_index_values(pb::ListIndexValuesRequest::default()).await?.into_inner().values.len(),
            2
        );
        control
            .declare_halt(pb::DeclareHaltRequest {
                symbol: "XYZ".into(),
                reason: "news_pending".into(),
                ..Default::default()
            })
            .await?;

        let reopen = pb::ResumeRequest { symbol: "IBM".into(), ..Default::default() };
        let refusal = control.resume(reopen.clone()).await.unwrap_err();
        assert_eq!(
            (refusal.code(), refusal.metadata().get("haltline-code").unwrap().to_str().unwrap()),
            (Code::FailedPrecondition, "halt_in_force")
        );
        control.set_clock(pb::SetClockRequest { now: stamp("2024-06-12 10:17") }).await?;
        control.resume(reopen).await?;

        let symbols = ["IBM", "XYZ", "GE", "?"].map(String::from).to_vec();
        let results = reads
            .list_eligibility(pb::ListEligibilityRequest { symbols, ..Default::default() })
            .await?
            .into_inner()
            .results;
        let statuses: Vec<_> = results.iter().map(pb::Eligibility::status).collect();
        assert_eq!(
            statuses,
            [pb::Status::Trading, pb::Status::Halted, pb::Status::Reopening, pb::Status::Unknown]
        );
        let earlier = pb::GetEligibilityRequest {
            symbol: "IBM".into(),
            at: stamp("2024-06-12 10:05"),
            ..Default::default()
        };
        assert_eq!(
            reads.get_eligibility(earlier).await?.into_inner().eligibility.unwrap().eligible_at,
            stamp("2024-06-12 10:31")
        );
        let market = reads.get_market(pb::GetMarketRequest::default()).await?.into_inner();
        Ok::<_, tonic::Status>((
            market,
            reads.list_halts(pb::ListHaltsRequest::default()).await?.into_inner().halts,
        ))
    })
    .unwrap();

    let http = server.get("/v1/market");
    assert_eq!((market.status(), &http["status"]), (pb::Status::Reopening, &json!("reopening")));
    assert_eq!(http["sequence"], market.context.unwrap().sequence);
    assert_eq!(http["levels"][1]["distance"], market.levels[1].distance());
    let ids: Vec<_> = server.get("/v1/halts")["halts"]
        .as_array()
        .unwrap()
        .iter()
        .map(|halt| halt["id"].as_u64().unwrap())
        .collect();
    assert_eq!((ids.len(), ids), (3, halts.iter().map(|halt| halt.id).collect()));
}
