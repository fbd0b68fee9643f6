//! One try at one delivery, and what the receiver's answer means.

use std::error::Error;
use std::sync::OnceLock;
use std::time::Duration;

use jiff::civil::DateTime;
use reqwest::header::{CONTENT_TYPE, RETRY_AFTER};
use reqwest::redirect::Policy;
use reqwest::{Client, Response, Url};

use super::messages::{Message, WebhookKind};
use super::signature::sign;
use crate::market::Timestamp;
use crate::node::access::webhook_addresses::{Allowed, Guard, SystemResolver};
use crate::store::Webhook;

/// A halt waits out a `Retry-After` too, so a longer one is cut to this.
pub const RETRY_AFTER_MAX: Duration = Duration::from_mins(5);
/// HTTP's date, and the two older forms that a recipient must also read.
const DATE_FORMS: [&str; 3] = ["%a, %d %b %Y %T GMT", "%A, %d-%b-%y %T GMT", "%a %b %e %T %Y"];

pub struct Failure {
    /// Never names the address, which may be a secret, nor repeats the receiver's response.
    pub error: String,
    pub meaning: Meaning,
    pub retry_after: Option<Duration>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Meaning {
    /// The receiver may take the message later.
    TryAgain,
    /// The receiver objects to this message, and may take others.
    Refused,
    /// The receiver wants no more messages.
    Gone,
}

impl Meaning {
    fn of(status: u16, kind: WebhookKind) -> Self {
        match (status, kind) {
            // Slack's 403 and 404 say that the hook, its channel or its workspace has been shut.
            (410, _) | (403 | 404, WebhookKind::Slack) => Self::Gone,
            (400 | 413 | 422, _) => Self::Refused,
            _ => Self::TryAgain,
        }
    }
}

pub struct Sender {
    allowed: Allowed,
    answer_wait: Duration,
    /// For plain HTTP and for HTTPS. They are made when first needed, since that reads the system's certificates.
    clients: [OnceLock<Result<Client, String>>; 2],
}

impl Sender {
    pub fn new(allowed: Allowed, answer_wait: Duration) -> Self {
        Self { allowed, answer_wait, clients: Default::default() }
    }

    pub async fn send(&self, webhook: &Webhook, message: &Message) -> Result<(), Failure> {
        let unanswered = |error| Failure { error, meaning: Meaning::TryAgain, retry_after: None };
        let answer = self.post(webhook, message).await.map_err(unanswered)?;
        let status = answer.status();
        if status.is_success() {
            return Ok(());
        }
        let note = if status.is_redirection() { ", and no redirect is followed" } else { "" };
        let asked = answer.headers().get(RETRY_AFTER).and_then(|value| value.to_str().ok());
        Err(Failure {
            error: format!("it answered {status}{note}"),
            meaning: Meaning::of(status.as_u16(), WebhookKind::of(webhook)),
            retry_after: asked.and_then(|text| retry_after(text, Timestamp::now())),
        })
    }

    async fn post(&self, webhook: &Webhook, message: &Message) -> Result<Response, String> {
        let url: Url = webhook.url.parse().map_err(|_| "its address cannot be read")?;
        // This node may allow less than the one that stored it.
        self.allowed.check(&url)?;
        let now = Timestamp::now().unix_second();
        let signature =
            sign(&webhook.secret, &message.id, now, &message.body).ok_or("its secret cannot be read")?;
        let request =
            self.client(url.scheme() == "https")?.post(url).header(CONTENT_TYPE, "application/json");
        let request = request
            .header("webhook-id", &message.id)
            .header("webhook-timestamp", now)
            .header("webhook-signature", signature);
        request.body(message.body.clone()).send().await.map_err(|error| self.explain(&error.without_url()))
    }

    fn explain(&self, error: &reqwest::Error) -> String {
        let cause = root_cause(error);
        if error.is_timeout() {
            format!("it gave no answer within {} seconds", self.answer_wait.as_secs())
        } else if cause.contains("UnknownIssuer") {
            "its certificate is not from a trusted authority: start each node with --webhook-ca-cert"
                .to_owned()
        } else {
            cause
        }
    }

    fn client(&self, is_https: bool) -> Result<&Client, String> {
        let build = || {
            // A proxy would look the name up itself, out of the guard's sight.
            let builder = Client::builder().no_proxy().redirect(Policy::none()).timeout(self.answer_wait);
            let builder = builder.dns_resolver(Guard {
                resolver: SystemResolver,
                allowed: self.allowed.clone(),
                is_https,
            });
            let builder = builder.user_agent(concat!("haltline/", env!("CARGO_PKG_VERSION")));
            let authorities = self.allowed.authorities.iter().cloned();
            if is_https { builder.tls_certs_merge(authorities) } else { builder.tls_certs_only([]) }
                .build()
                .map_err(|error| root_cause(&error))
        };
        self.clients[usize::from(is_https)].get_or_init(build).as_ref().map_err(String::clone)
    }
}

fn root_cause(error: &(dyn Error + 'static)) -> String {
    std::iter::successors(Some(error), |error| (*error).source()).last().unwrap_or(error).to_string()
}

/// The wait that a `Retry-After` asks for, in seconds or until a date. `None` if it is neither.
fn retry_after(text: &str, now: Timestamp) -> Option<Duration> {
    let wait = if !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit()) {
        text.parse().map_or(Duration::MAX, Duration::from_secs)
    } else {
        let date = DATE_FORMS.iter().find_map(|form| DateTime::strptime(form, text).ok())?;
        let seconds = jiff::tz::Offset::UTC.to_timestamp(date).ok()?.as_second() - now.unix_second();
        Duration::from_secs(seconds.try_into().unwrap_or(0))
    };
    Some(wait.min(RETRY_AFTER_MAX))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn retry_after_is_seconds_or_a_date_and_has_a_cap() {
        let now = "2024-06-05T14:00:00Z".parse().unwrap();
        for (text, seconds) in [
            ("0", Some(0)),
            ("300", Some(300)),
            ("301", Some(300)),
            ("99999999999999999999999", Some(300)),
            ("Wed, 05 Jun 2024 14:01:30 GMT", Some(90)),
            ("Wednesday, 05-Jun-24 14:01:30 GMT", Some(90)),
            ("Wed Jun  5 14:01:30 2024", Some(90)),
            ("Wed, 05 Jun 2024 13:00:00 GMT", Some(0)),
            ("Fri, 01 Jan 2900 00:00:00 GMT", Some(300)),
            ("", None),
            ("-1", None),
            ("soon", None),
        ] {
            assert_eq!(retry_after(text, now), seconds.map(Duration::from_secs), "{text}");
        }
    }
}
