//! Who may do what.

use std::collections::HashMap;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use sha2::{Digest, Sha256};

use crate::market::{Source, named};
use crate::store::StoredKey;

named! {
    /// What a key may do. Each role includes those before it.
    pub enum Role {
        /// Reads.
        Reader = "reader",
        /// Sends market data, levels, and halts of single securities.
        Feed = "feed",
        /// Anything.
        Operator = "operator",
    }
}

/// The holder of a key. The journal records the name with each write.
#[derive(Clone, Debug)]
pub struct Caller {
    pub name: Arc<str>,
    role: Role,
    /// The second, in the high half, and the reads in it. Only a stored key has a rate.
    reads: Option<Arc<AtomicU64>>,
}

#[derive(Clone, Debug, thiserror::Error)]
pub enum Denied {
    #[error("this service needs a key: send `Authorization: Bearer KEY`")]
    NoKey,
    #[error("the key is unknown or revoked")]
    BadKey,
    #[error("this key has used its {0} reads for this second")]
    Rate(u32),
    #[error("{action} needs the {needed} role, and this key has the {held} role")]
    Role { action: &'static str, needed: Role, held: Role },
}

impl Caller {
    /// The name of every caller while no key was ever created.
    pub const ANYONE: &str = "(anyone)";
    pub const FIRST_KEY: &str = "(environment)";

    /// The service's own name for what it does unasked. No key can have it.
    pub fn service() -> Self {
        Self { name: "(service)".into(), role: Role::Operator, reads: None }
    }

    /// One of the node's own sources. It may declare a market-wide halt, and no key can have its name.
    pub fn source(name: &Source) -> Self {
        Self { name: format!("({})", name.as_str().trim_matches(['(', ')'])).into(), ..Self::service() }
    }

    pub(super) fn count_read(&self, per_second_max: u32, second: impl FnOnce() -> u64) -> Result<(), Denied> {
        let Some(reads) = &self.reads else { return Ok(()) };
        let start = second() << 32;
        let count =
            |counted: u64| Some(counted.max(start) + 1).filter(|counted| *counted as u32 <= per_second_max);
        reads
            .fetch_update(Ordering::Relaxed, Ordering::Relaxed, count)
            .map(drop)
            .map_err(|_| Denied::Rate(per_second_max))
    }

    pub fn role(&self) -> Role {
        self.role
    }

    pub fn is_operator(&self) -> bool {
        self.role == Role::Operator
    }

    pub fn require(&self, needed: Role, action: &'static str) -> Result<(), Denied> {
        if self.role >= needed { Ok(()) } else { Err(Denied::Role { action, needed, held: self.role }) }
    }
}

/// A key's text. It is long and random, so a fast hash is enough to store it by.
#[derive(Clone)]
pub struct Secret(String);

impl Secret {
    const LENGTH_MIN: usize = 24;

    pub fn generate() -> Result<Self, getrandom::Error> {
        let mut bytes = [0; 24];
        getrandom::fill(&mut bytes)?;
        Ok(Self(format!("hl_{}", hex::encode(bytes))))
    }

    pub fn reveal(&self) -> &str {
        &self.0
    }

    pub fn hash(&self) -> Vec<u8> {
        Sha256::digest(&self.0).to_vec()
    }
}

impl std::str::FromStr for Secret {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        if text.len() < Self::LENGTH_MIN || !text.bytes().all(|byte| byte.is_ascii_graphic()) {
            return Err(format!(
                "a key has at least {} printable characters and no spaces",
                Self::LENGTH_MIN
            ));
        }
        Ok(Self(text.to_owned()))
    }
}

/// The operator keys that a node knows without its database.
#[derive(Clone, Default)]
pub struct OwnKeys {
    pub first: Option<Secret>,
    /// A drill's player has one, so that its writes are told from those of people. It turns no keys on.
    pub player: Option<Secret>,
}

#[derive(Default)]
pub struct KeyRing {
    callers: HashMap<Vec<u8>, Caller>,
    /// Who a caller is while no key was ever created. Revoking every key does not bring it back.
    anyone: Option<Caller>,
}

impl KeyRing {
    pub(super) fn new(stored: Vec<StoredKey>, own: &OwnKeys) -> Self {
        let operator = |name: &str| Caller { name: name.into(), ..Caller::service() };
        let anyone = (stored.is_empty() && own.first.is_none()).then(|| operator(Caller::ANYONE));
        let valid = stored.into_iter().filter(|key| key.revoked_at.is_none());
        let callers = valid.filter_map(|key| {
            Some((
                key.hash,
                Caller { name: key.name.into(), role: key.role.parse().ok()?, reads: Some(Arc::default()) },
            ))
        });
        let own = [(&own.first, Caller::FIRST_KEY), (&own.player, "(drill)")];
        let own =
            own.into_iter().filter_map(|(secret, name)| Some((secret.as_ref()?.hash(), operator(name))));
        Self { callers: callers.chain(own).collect(), anyone }
    }

    pub fn is_open(&self) -> bool {
        self.anyone.is_some()
    }

    /// The caller behind an `Authorization` header.
    pub fn identify(&self, authorization: Option<&[u8]>) -> Result<&Caller, Denied> {
        match &self.anyone {
            Some(anyone) => Ok(self.holder(authorization).unwrap_or(anyone)),
            None => self.holder(authorization),
        }
    }

    fn holder(&self, authorization: Option<&[u8]>) -> Result<&Caller, Denied> {
        let (scheme, key) =
            authorization.and_then(|header| header.split_at_checked("Bearer ".len())).ok_or(Denied::NoKey)?;
        if !scheme.eq_ignore_ascii_case(b"Bearer ") {
            return Err(Denied::NoKey);
        }
        self.callers.get(&Sha256::digest(key.trim_ascii())[..]).ok_or(Denied::BadKey)
    }
}
