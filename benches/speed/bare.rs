//! Baselines with none of our code: an axum route, a tonic round trip and broadcast, and a commit.

use std::io::{BufRead, BufReader};
use std::process::{Command, Stdio};

use axum::extract::Request;
use axum::routing::{get, post};
use axum::serve::ListenerExt;
use futures_util::StreamExt;
use sqlx::{Connection, Executor, PgConnection};
use tokio::sync::broadcast;
use tonic::{Response, Status};
use tonic_prost::ProstCodec;
use tower::service_fn;

use crate::support::pb::{WatchRequest, WatchResponse};
use crate::support::server::{Database, Process};

pub const ROLE: &str = "bare-server";
pub const ECHO: &str = "/bare/Echo";
pub const BROADCAST: &str = "/bare/Broadcast";
/// Ours has this path too, so that one client serves for both.
const WATCH: &str = "/haltline.v1.MarketService/Watch";

/// Starts the bare server in a process of its own, as ours is. Returns it and its URL.
pub fn start(body: &str) -> (Process, String) {
    let mut process = Process(
        Command::new(std::env::current_exe().unwrap())
            .args([ROLE, body])
            .stdout(Stdio::piped())
            .spawn()
            .unwrap(),
    );
    let url = BufReader::new(process.0.stdout.take().unwrap()).lines().next().unwrap().unwrap();
    (process, url)
}

#[tokio::main]
pub async fn serve(body: String) {
    let (body, sender): (&'static str, _) = (body.leak(), broadcast::Sender::<WatchResponse>::new(16));
    let subscribers = sender.clone();
    let watch = async move |request: Request| {
        let subscribe = service_fn(|_: tonic::Request<WatchRequest>| {
            let stream = futures_util::stream::unfold(subscribers.subscribe(), async |mut receiver| {
                Some((Ok(receiver.recv().await.ok()?), receiver))
            });
            std::future::ready(Ok::<_, Status>(Response::new(stream.boxed())))
        });
        tonic::server::Grpc::new(ProstCodec::default()).server_streaming(subscribe, request).await
    };
    let unary = |sender: Option<broadcast::Sender<WatchResponse>>| {
        post(async move |request: Request| {
            let answer = service_fn(|message: tonic::Request<WatchResponse>| {
                sender.iter().for_each(|sender| drop(sender.send(message.get_ref().clone())));
                std::future::ready(Ok::<_, Status>(Response::new(message.into_inner())))
            });
            tonic::server::Grpc::new(ProstCodec::default()).unary(answer, request).await
        })
    };
    let page = get(async move || ([("content-type", "application/json")], body));
    let router = axum::Router::new()
        .route("/", page)
        .route(WATCH, post(watch))
        .route(ECHO, unary(None))
        .route(BROADCAST, unary(Some(sender)));
    let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap();
    println!("http://{}", listener.local_addr().unwrap());
    axum::serve(listener.tap_io(|stream| stream.set_nodelay(true).unwrap()), router.into_make_service())
        .await
        .unwrap();
}

pub async fn call(channel: &tonic::transport::Channel, path: &'static str, message: WatchResponse) {
    let mut client = tonic::client::Grpc::new(channel.clone());
    client.ready().await.unwrap();
    let _: Response<WatchResponse> = client
        .unary(tonic::Request::new(message), path.parse().unwrap(), ProstCodec::default())
        .await
        .unwrap();
}

/// One durable row at a time, in the same cluster as ours.
pub struct Table(PgConnection);

impl Table {
    pub async fn create(database: &Database) -> Self {
        let mut connection = PgConnection::connect(&database.url).await.unwrap();
        connection.execute("CREATE TABLE IF NOT EXISTS bare (id bigserial PRIMARY KEY, data bytea); ALTER TABLE bare ALTER data SET STORAGE EXTERNAL").await.unwrap();
        Self(connection)
    }

    pub async fn commit(&mut self, data: &[u8]) {
        sqlx::query("INSERT INTO bare (data) VALUES ($1)").bind(data).execute(&mut self.0).await.unwrap();
    }
}
