//! The keys of one table of the sources file, each with its position in the text.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use crate::inputs::feeds::connection::Password;
use reqwest::Url;
use serde::de::DeserializeOwned;
use toml::{Spanned, Value};

/// Where the file is wrong, and why.
pub struct Fault(pub Range<usize>, pub String);

pub struct Keys<'a> {
    table: Spanned<BTreeMap<String, Spanned<Value>>>,
    asked: BTreeSet<&'static str>,
    environment: &'a dyn Fn(&str) -> Option<String>,
}

impl<'a> Keys<'a> {
    pub fn new(
        table: Spanned<BTreeMap<String, Spanned<Value>>>,
        environment: &'a dyn Fn(&str) -> Option<String>,
    ) -> Self {
        Self { table, asked: BTreeSet::new(), environment }
    }

    pub fn has(&self, key: &str) -> bool {
        self.table.get_ref().contains_key(key)
    }

    pub fn optional<T: DeserializeOwned>(&mut self, key: &'static str) -> Result<Option<T>, Fault> {
        self.asked.insert(key);
        let value = self.table.get_ref().get(key).map(|value| value.get_ref().clone().try_into());
        value.transpose().map_err(|error: toml::de::Error| self.fault(key, error.message()))
    }

    pub fn required<T: DeserializeOwned>(&mut self, key: &'static str) -> Result<T, Fault> {
        self.optional(key)?.ok_or_else(|| self.fault(key, "this source needs it"))
    }

    pub fn url(&mut self, key: &'static str, schemes: [&str; 2]) -> Result<Url, Fault> {
        let url =
            self.required::<String>(key)?.parse::<Url>().ok().filter(|url| schemes.contains(&url.scheme()));
        let [plain, secure] = schemes;
        url.ok_or_else(|| {
            self.fault(key, &format!("give an address that starts with {plain}:// or {secure}://"))
        })
    }

    /// The value of the environment variable that `key` names.
    pub fn secret(&mut self, key: &'static str) -> Result<Password, Fault> {
        let plain = key.trim_end_matches("_env");
        self.check(
            plain,
            !self.has(plain),
            &format!("a secret stays out of this file: name its environment variable in `{key}`"),
        )?;
        // No message repeats the name, since the secret itself may have been pasted in its place.
        let variable: String = self
            .required(key)
            .map_err(|_| self.fault(key, "this source needs it, as an environment variable's name"))?;
        let value = (self.environment)(&variable)
            .map(|value| value.trim().to_owned())
            .filter(|value| !value.is_empty());
        value
            .map(Password)
            .ok_or_else(|| self.fault(key, "the environment variable that it names is not set"))
    }

    pub fn check(&self, key: &str, holds: bool, cause: &str) -> Result<(), Fault> {
        if holds { Ok(()) } else { Err(self.fault(key, cause)) }
    }

    /// Refuses a key that nothing asked for, since a misspelt one would be ignored in silence.
    pub fn finish(&self, kind: &str) -> Result<(), Fault> {
        match self.table.get_ref().keys().find(|key| !self.asked.contains(key.as_str())) {
            Some(key) => Err(self.fault(key, &format!("a source of kind {kind} has no such key"))),
            None => Ok(()),
        }
    }

    fn fault(&self, key: &str, cause: &str) -> Fault {
        let span = self.table.get_ref().get(key).map_or(self.table.span(), Spanned::span);
        Fault(span, format!("{key}: {}", cause.trim()))
    }
}
