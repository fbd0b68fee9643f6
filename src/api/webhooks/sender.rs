//! One try at one delivery.

use std::error::Error;
use std::sync::OnceLock;
use std::time::Duration;

use reqwest::header::CONTENT_TYPE;
use reqwest::redirect::Policy;
use reqwest::{Client, Url};

use super::messages::Message;
use super::signature::sign;
use crate::market::Timestamp;
use crate::node::access::webhook_addresses::{Allowed, Guard, SystemResolver};
use crate::store::Webhook;

const ANSWER_WAIT: Duration = Duration::from_secs(10);

pub struct Sender {
    allowed: Allowed,
    /// For plain HTTP and for HTTPS. They are made when first needed, since that reads the system's certificates.
    clients: [OnceLock<Result<Client, String>>; 2],
}

impl Sender {
    pub fn new(allowed: Allowed) -> Self {
        Self { allowed, clients: Default::default() }
    }

    /// An error never names the address, which may be a secret, nor repeats the receiver's response.
    pub async fn send(&self, webhook: &Webhook, message: &Message) -> Result<(), String> {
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
        match request.body(message.body.clone()).send().await {
            Ok(answer) if answer.status().is_success() => Ok(()),
            Ok(answer) if answer.status().is_redirection() => {
                Err(format!("it answered {}, and no redirect is followed", answer.status()))
            }
            Ok(answer) => Err(format!("it answered {}", answer.status())),
            Err(error) => Err(root_cause(&error.without_url())),
        }
    }

    fn client(&self, is_https: bool) -> Result<&Client, String> {
        let build = || {
            // A proxy would look the name up itself, out of the guard's sight.
            let builder = Client::builder().no_proxy().redirect(Policy::none()).timeout(ANSWER_WAIT);
            let builder = builder.dns_resolver(Guard {
                resolver: SystemResolver,
                allowed: self.allowed.clone(),
                is_https,
            });
            let builder = builder.user_agent(concat!("haltline/", env!("CARGO_PKG_VERSION")));
            if is_https { builder } else { builder.tls_certs_only([]) }
                .build()
                .map_err(|error| root_cause(&error))
        };
        self.clients[usize::from(is_https)].get_or_init(build).as_ref().map_err(String::clone)
    }
}

fn root_cause(error: &(dyn Error + 'static)) -> String {
    std::iter::successors(Some(error), |error| (*error).source()).last().unwrap_or(error).to_string()
}
