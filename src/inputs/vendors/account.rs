//! A vendor's address, keys and subscriptions.

use reqwest::Url;

use crate::engine::Listings;
use crate::inputs::feeds::connection::Password;

pub struct Account {
    pub url: Url,
    pub key: Password,
    /// Alpaca's.
    pub secret: Option<Password>,
    pub topics: Vec<String>,
    /// Massive's.
    pub rest_url: Option<Url>,
    /// The securities whose bands it subscribes to, if any.
    pub bands: Option<Listings>,
}

impl Account {
    pub fn has_index(&self) -> bool {
        self.topics.iter().any(|topic| topic.starts_with("V."))
    }
}
