//! The real binary, serving on loopback ports of its own choosing.

use std::path::{Path, PathBuf};
use std::process::{Child, Command, ExitStatus, Output, Stdio};
use std::sync::Arc;
use std::time::{Duration, Instant};

use haltline::market::Timestamp;
use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;
use reqwest::blocking::{Client, RequestBuilder};
use serde_json::{Value, json};
use tempfile::TempDir;

use super::postgres::Postgres;

/// Generous, since it only bounds a test that is already failing.
const PATIENCE: Duration = Duration::from_secs(60);

pub struct Database {
    pub url: String,
    pub postgres: Option<Postgres>,
    pub folder: TempDir,
}

impl Database {
    pub fn sqlite() -> Arc<Self> {
        let folder = tempfile::tempdir().unwrap();
        Arc::new(Self {
            url: format!("sqlite://{}/haltline.db", folder.path().display()),
            postgres: None,
            folder,
        })
    }

    pub fn at(url: String) -> Arc<Self> {
        Arc::new(Self { url, postgres: None, folder: tempfile::tempdir().unwrap() })
    }

    pub fn postgres() -> Arc<Self> {
        let postgres = Postgres::start();
        Arc::new(Self { url: postgres.url(), postgres: Some(postgres), folder: tempfile::tempdir().unwrap() })
    }
}

impl Database {
    /// Runs statements, and returns the first column of their rows, which must be text.
    pub fn try_query(&self, sql: &str) -> Result<Vec<String>, String> {
        use sqlx::{AssertSqlSafe, Connection, Row};
        let sql = || sqlx::raw_sql(AssertSqlSafe(sql));
        let rows = async {
            Ok(match self.postgres {
                Some(_) => sql()
                    .fetch_all(&mut sqlx::PgConnection::connect(&self.url).await?)
                    .await?
                    .iter()
                    .filter_map(|row| row.try_get(0).ok())
                    .collect(),
                None => sql()
                    .fetch_all(&mut sqlx::SqliteConnection::connect(&format!("{}?mode=rwc", self.url)).await?)
                    .await?
                    .iter()
                    .map(|row| row.get(0))
                    .collect(),
            })
        };
        super::block_on(rows).map_err(|error: sqlx::Error| error.to_string())
    }

    pub fn query(&self, sql: &str) -> Vec<String> {
        self.try_query(sql).unwrap_or_else(|error| panic!("{sql:.200}: {error}"))
    }
}

/// The binary, with none of this machine's settings.
pub fn haltline(arguments: &[&str]) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_haltline"));
    command.args(arguments).env_clear().stdin(Stdio::null());
    command
}

pub fn stdout(output: &Output) -> String {
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout.clone()).unwrap()
}

/// What a command that must fail said.
pub fn complaint(output: &Output) -> String {
    assert!(!output.status.success(), "it succeeded: {}", String::from_utf8_lossy(&output.stdout));
    String::from_utf8(output.stderr.clone()).unwrap()
}

/// A New York time, such as `2020-03-09 09:34:13`, as the service writes it.
pub fn eastern(text: &str) -> String {
    let zoned = text.parse::<jiff::civil::DateTime>().unwrap().in_tz("America/New_York").unwrap();
    zoned.timestamp().to_string()
}

/// The instant at which New York's clocks read `time` on `date`.
pub fn instant_on(date: impl std::fmt::Display, time: &str) -> Timestamp {
    eastern(&format!("{date} {time}")).parse().unwrap()
}

pub fn eventually<T>(what: &str, look: impl FnMut() -> Option<T>) -> T {
    eventually_within(PATIENCE, what, look)
}

pub fn eventually_within<T>(patience: Duration, what: &str, mut look: impl FnMut() -> Option<T>) -> T {
    let start = Instant::now();
    loop {
        if let Some(found) = look() {
            return found;
        }
        assert!(start.elapsed() < patience, "gave up waiting until {what}");
        std::thread::sleep(Duration::from_millis(15));
    }
}

/// A child process that does not outlive its test.
pub struct Process(pub Child);

impl Process {
    pub fn signal(&self, signal: Signal) {
        kill(Pid::from_raw(self.0.id().cast_signed()), signal).unwrap();
    }

    pub fn exit_status(&mut self) -> ExitStatus {
        eventually("the process ends", || self.0.try_wait().unwrap())
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        let _ = (self.0.kill(), self.0.wait());
    }
}

pub struct Server {
    pub process: Process,
    pub http: String,
    pub grpc: String,
    pub key: Option<String>,
    pub client: Client,
    pub database: Arc<Database>,
    flags: Vec<String>,
    environment: Vec<(String, String)>,
    log: PathBuf,
}

impl Server {
    pub fn drill(database: &Arc<Database>) -> Self {
        Self::start(database, &["--clock", "manual"])
    }

    /// A drill at 08:00 on 12 June 2024, with levels of 3720, 3480 and 3200.
    pub fn morning(database: &Arc<Database>) -> Self {
        let server = Self::drill(database);
        server.set_clock("2024-06-12 08:00");
        server.put("/v1/levels/2024-06-12", json!({"prior_close": "4000"}));
        server
    }

    pub fn start(database: &Arc<Database>, flags: &[&str]) -> Self {
        Self::start_with(database, flags, &[])
    }

    pub fn start_with(database: &Arc<Database>, flags: &[&str], environment: &[(&str, &str)]) -> Self {
        Self::run_as(database, &[&["serve", "--database", &database.url], flags].concat(), environment)
    }

    /// `haltline relay`, following these in turn.
    pub fn relay(upstreams: &[&Self], flags: &[&str]) -> Self {
        let addresses: Vec<&str> = upstreams.iter().map(|upstream| &*upstream.grpc).collect();
        Self::run_as(
            &upstreams[0].database,
            &[&["relay", "--upstream", &addresses.join(",")], flags].concat(),
            &[],
        )
    }

    /// `flags` start with the command.
    fn run_as(database: &Arc<Database>, flags: &[&str], environment: &[(&str, &str)]) -> Self {
        let environment: Vec<_> =
            environment.iter().map(|&(name, value)| (name.into(), value.into())).collect();
        let log = tempfile::Builder::new().tempfile_in(database.folder.path()).unwrap().keep().unwrap().1;
        let flags: Vec<String> = flags.iter().map(ToString::to_string).collect();
        let (process, http, grpc) = launch(&flags, &environment, &log, "127.0.0.1:0", "127.0.0.1:0");
        let client = client();
        Self {
            process,
            http: format!("http://{http}"),
            grpc: format!("http://{grpc}"),
            key: None,
            client,
            database: database.clone(),
            flags,
            environment,
            log,
        }
    }

    pub fn log(&self) -> String {
        std::fs::read_to_string(&self.log).unwrap()
    }

    /// Kills it with no warning.
    pub fn kill(&mut self) {
        let _ = (self.process.0.kill(), self.process.0.wait());
    }

    /// Kills it, and starts it again on the same ports.
    pub fn restart(&mut self) {
        self.kill();
        let address = |url: &str| url.split_once("://").unwrap().1.to_owned();
        self.process =
            launch(&self.flags, &self.environment, &self.log, &address(&self.http), &address(&self.grpc)).0;
        self.client = client();
    }

    pub fn request(&self, method: &str, path: &str) -> RequestBuilder {
        let request = self.client.request(method.parse().unwrap(), format!("{}{path}", self.http));
        if let Some(key) = &self.key { request.bearer_auth(key) } else { request }
    }

    /// The status and the JSON of any answer. A null body sends none.
    pub fn call(&self, method: &str, path: &str, body: Value) -> (u16, Value) {
        let request = self.request(method, path);
        answer(if body.is_null() { request } else { request.json(&body) })
    }

    pub fn get(&self, path: &str) -> Value {
        self.expect_ok("GET", path, Value::Null)
    }

    pub fn put(&self, path: &str, body: Value) -> Value {
        self.expect_ok("PUT", path, body)
    }

    pub fn post(&self, path: &str, body: Value) -> Value {
        self.expect_ok("POST", path, body)
    }

    pub fn set_clock(&self, time: &str) {
        self.put("/v1/clock", json!({"now": eastern(time)}));
    }

    pub fn index(&self, time: &str, value: &str) -> Value {
        self.post("/v1/index", json!({"value": value, "at": eastern(time)}))
    }

    /// A client command, aimed at this server.
    pub fn command(&self, arguments: &[&str]) -> Command {
        let mut command = haltline(arguments);
        command
            .env("HALTLINE_HTTP", &self.http)
            .env("HALTLINE_GRPC", &self.grpc)
            .envs(self.key.iter().map(|key| ("HALTLINE_KEY", key)));
        command
    }

    pub fn run(&self, arguments: &[&str]) -> Output {
        self.command(arguments).output().unwrap()
    }

    /// Saves a file beside the database, and returns its path.
    pub fn file(&self, name: &str, content: impl AsRef<[u8]>) -> String {
        let path = self.database.folder.path().join(name);
        std::fs::write(&path, content).unwrap();
        path.display().to_string()
    }

    fn expect_ok(&self, method: &str, path: &str, body: Value) -> Value {
        let (status, answer) = self.call(method, path, body);
        assert_eq!(status, 200, "{method} {path}: {answer}");
        answer
    }
}

pub fn answer(request: RequestBuilder) -> (u16, Value) {
    let response = request.send().unwrap();
    let (status, text) = (response.status().as_u16(), response.text().unwrap());
    (status, serde_json::from_str(&text).unwrap_or(Value::String(text)))
}

fn launch(
    flags: &[String],
    environment: &[(String, String)],
    log: &Path,
    http: &str,
    grpc: &str,
) -> (Process, String, String) {
    let mut command = haltline(&[&flags[0], "--http", http, "--grpc", grpc]);
    command.envs(environment.iter().cloned());
    let mut process =
        Process(command.args(&flags[1..]).stderr(std::fs::File::create(log).unwrap()).spawn().unwrap());
    let serving: Value = eventually("the server starts", || {
        let text = std::fs::read_to_string(log).unwrap();
        assert!(process.0.try_wait().unwrap().is_none(), "the server ended: {text}");
        text.lines()
            .filter_map(|line| serde_json::from_str::<Value>(line).ok())
            .find(|line| line["message"] == "serving")
    });
    (process, serving["http"].as_str().unwrap().to_owned(), serving["grpc"].as_str().unwrap().to_owned())
}

/// `haltline drill`, playing.
pub fn drill(arguments: &[&str]) -> Server {
    let database = Database::sqlite();
    let log = database.folder.path().join("narration");
    let mut command = haltline(&["drill", "--http", "127.0.0.1:0", "--grpc", "127.0.0.1:0"]);
    let process =
        Process(command.args(arguments).stdout(std::fs::File::create(&log).unwrap()).spawn().unwrap());
    let (http, grpc) = eventually("the drill serves", || {
        let text = std::fs::read_to_string(&log).unwrap();
        let (http, rest) = text.split_once("Serving ")?.1.split_once(" and gRPC on ")?;
        Some((http.to_owned(), format!("http://{}", rest.split_once('\n')?.0)))
    });
    Server {
        process,
        http,
        grpc,
        key: None,
        client: client(),
        database,
        flags: Vec::new(),
        environment: Vec::new(),
        log,
    }
}

fn client() -> Client {
    Client::builder().no_proxy().tls_certs_only([]).timeout(PATIENCE).build().unwrap()
}
