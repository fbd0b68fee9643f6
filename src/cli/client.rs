//! Typed calls to a running service's HTTP port, for the commands.

use std::time::Duration;

use anyhow::{Context, Result, anyhow, ensure};
use reqwest::{Method, RequestBuilder, Response, StatusCode, Url};
use serde::de::DeserializeOwned;

use crate::api::actions::{Action, AskPreview, Preview, TakeAction, Taken};
use crate::api::coverage::Coverage;
use crate::api::halts::HaltsPage;
use crate::api::readiness::Readiness;
use crate::api::webhooks::{Tested, Webhooks};
use crate::api::{Answer, ProblemDocument};
use crate::engine::{Eligibility, Halt, Market};
use crate::market::{Date, Symbol, Timestamp};
use crate::node::When;
use crate::tools::report::Format;

pub const CONNECT_WAIT: Duration = Duration::from_secs(3);
const ANSWER_WAIT: Duration = Duration::from_secs(15);

/// The service's reason for a refusal that may pass.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct Retryable(String);

#[derive(Debug, thiserror::Error)]
#[error("{0}")]
struct NotFound(String);

pub struct Client {
    base: Url,
    key: Option<String>,
    http: reqwest::Client,
}

impl Client {
    /// If `authority`, a PEM certificate, is given, the client trusts no other.
    pub fn new(base: Url, key: Option<String>, authority: Option<&[u8]>) -> Result<Self> {
        ensure!(!base.cannot_be_a_base(), "--http: it is not a base address");
        let mut http =
            reqwest::Client::builder().no_proxy().connect_timeout(CONNECT_WAIT).timeout(ANSWER_WAIT);
        // A person may think for longer than the service keeps an idle connection.
        http = http.pool_max_idle_per_host(0);
        match authority {
            Some(pem) => http = http.tls_certs_only(reqwest::Certificate::from_pem_bundle(pem)?),
            // A machine with no trust store can still speak plain HTTP.
            None if base.scheme() == "http" => http = http.tls_certs_only([]),
            None => {}
        }
        Ok(Self { base, key, http: http.build()? })
    }

    pub async fn market(&self, When { at, view }: When) -> Result<Answer<Market>> {
        self.send(self.request(Method::GET, &["v1", "market"]).query(&[("at", at)]).query(&[("view", view)]))
            .await
    }

    pub async fn eligibility(&self, symbol: Symbol, when: When) -> Result<Answer<Eligibility>> {
        let request = self.request(Method::GET, &["v1", "securities", symbol.as_str(), "eligibility"]);
        self.send(request.query(&[("at", when.at)]).query(&[("view", when.view)])).await
    }

    /// The halts in force of one security, or with `None` of all securities at once.
    pub async fn halts_in_force(&self, symbol: Option<Symbol>, when: When) -> Result<Vec<Halt>> {
        let request = self.request(Method::GET, &["v1", "halts"]).query(&[("active", true)]);
        let request = match symbol {
            Some(symbol) => request.query(&[("symbol", symbol)]),
            None => request.query(&[("scope", "market")]),
        };
        let page =
            self.send::<Answer<HaltsPage>>(request.query(&[("at", when.at)]).query(&[("view", when.view)]));
        Ok(page.await?.body.halts)
    }

    pub async fn is_in_the_directory(&self, symbol: Symbol, at: Option<Timestamp>) -> Result<bool> {
        let request = self.request(Method::GET, &["v1", "securities", symbol.as_str()]);
        match self.answer(request.query(&[("at", at)])).await {
            Err(error) if error.is::<NotFound>() => Ok(false),
            answer => answer.map(|_| true),
        }
    }

    pub async fn preview(&self, action: &Action) -> Result<Answer<Preview>> {
        self.send(
            self.request(Method::POST, &["v1", "previews"]).json(&AskPreview { action: action.clone() }),
        )
        .await
    }

    pub async fn take(&self, action: &TakeAction) -> Result<Answer<Taken>> {
        self.send(self.request(Method::POST, &["v1", "actions"]).json(action)).await
    }

    pub async fn coverage(&self) -> Result<Answer<Coverage>> {
        self.send(self.request(Method::GET, &["v1", "coverage"])).await
    }

    pub async fn readiness(&self) -> Result<Answer<Readiness>> {
        self.send(self.request(Method::GET, &["v1", "readiness"])).await
    }

    pub async fn report(&self, date: Date, format: Format) -> Result<String> {
        let request =
            self.request(Method::GET, &["v1", "reports", &date.to_string()]).query(&[("format", format)]);
        self.answer(request).await?.text().await.context("the report was cut short")
    }

    pub async fn webhooks(&self) -> Result<Answer<Webhooks>> {
        self.send(self.request(Method::GET, &["v1", "webhooks"])).await
    }

    pub async fn test_webhook(&self, id: u64) -> Result<Answer<Tested>> {
        self.send(self.request(Method::POST, &["v1", "webhooks", &id.to_string(), "test"])).await
    }

    /// A request to the route made of `segments`, each of which is escaped.
    pub fn request(&self, method: Method, segments: &[&str]) -> RequestBuilder {
        let mut url = self.base.clone();
        url.path_segments_mut().expect("it is a base").pop_if_empty().extend(segments);
        let request = self.http.request(method, url);
        if let Some(key) = &self.key { request.bearer_auth(key) } else { request }
    }

    pub async fn send<T: DeserializeOwned>(&self, request: RequestBuilder) -> Result<T> {
        let response = self.answer(request).await?;
        let answer = response.json().await.map_err(reqwest::Error::without_url);
        answer.with_context(|| format!("{} did not answer as Haltline does", self.origin()))
    }

    /// The address without a proxy's password or a token, for messages.
    fn origin(&self) -> String {
        self.base.origin().ascii_serialization()
    }

    /// A successful response, or the service's reason for refusing.
    async fn answer(&self, request: RequestBuilder) -> Result<Response> {
        let url = self.origin();
        let response = request
            .send()
            .await
            .map_err(|error| anyhow!("{}", anyhow::Error::from(error.without_url()).root_cause()))
            .with_context(|| format!("cannot reach {url} (start `haltline serve`, or give --http)"))?;
        let status = response.status();
        if status.is_success() {
            return Ok(response);
        }
        Err(match response.json::<ProblemDocument>().await {
            Ok(problem) if problem.code == "unauthenticated" => {
                anyhow!("{}; give one with --key or HALTLINE_KEY", problem.detail)
            }
            Ok(problem) if problem.retryable => Retryable(problem.detail).into(),
            Ok(problem) if status == StatusCode::NOT_FOUND => NotFound(problem.detail).into(),
            Ok(problem) => anyhow!(problem.detail),
            Err(_) => anyhow!("{url} answered {status}"),
        })
    }
}
