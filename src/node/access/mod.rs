//! Who may do what.

pub mod capacity;
pub mod webhook_addresses;

use std::collections::HashMap;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use sha2::{Digest, Sha256};

use crate::market::{Source, named};
use crate::store::StoredKey;

named! {
    /// What a key may do. Every role includes the reader's, and the operator's includes them all.
    pub enum Role {
        /// Reads.
        Reader = "reader",
        /// Reads everything but secrets, such as operators' actions and every key's connections. Changes nothing.
        Auditor = "auditor",
        /// Reads, and is given the hashes of all keys, so that `haltline relay` can check them.
        Relay = "relay",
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
    /// The rate limiter: a second's number in the high 32 bits, and that second's reads in the low 32.
    /// Sharing one atomic lets both change without a lock. Only stored keys are rate limited.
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

    /// The caller of the service's own writes. No key can have this name.
    pub fn service() -> Self {
        Self { name: "(service)".into(), role: Role::Operator, reads: None }
    }

    /// One of the node's own sources, which may declare a market-wide halt. No key can have this name.
    pub fn source(name: &Source) -> Self {
        Self { name: format!("({})", name.as_str().trim_matches(['(', ')'])).into(), ..Self::service() }
    }

    pub(in crate::node) fn count_read(
        &self,
        per_second_max: u32,
        second: impl FnOnce() -> u64,
    ) -> Result<(), Denied> {
        let Some(reads) = &self.reads else { return Ok(()) };
        let second_with_no_reads = second() << 32;
        let add_one_read = |packed: u64| {
            // A later second is a larger number, so `max` resets the count when the second changes.
            let packed = packed.max(second_with_no_reads) + 1;
            let reads_this_second = packed as u32;
            (reads_this_second <= per_second_max).then_some(packed)
        };
        reads
            .fetch_update(Ordering::Relaxed, Ordering::Relaxed, add_one_read)
            .map(drop)
            .map_err(|_| Denied::Rate(per_second_max))
    }

    pub fn role(&self) -> Role {
        self.role
    }

    pub fn is_operator(&self) -> bool {
        self.role == Role::Operator
    }

    /// Whether the caller may read what other keys did.
    pub fn reads_everything(&self) -> bool {
        matches!(self.role, Role::Auditor | Role::Operator)
    }

    pub fn require(&self, needed: Role, action: &'static str) -> Result<(), Denied> {
        let is_allowed = needed == Role::Reader || self.role == needed || self.is_operator();
        if is_allowed { Ok(()) } else { Err(Denied::Role { action, needed, held: self.role }) }
    }
}

/// A key's text. Keys are long and random, so a fast hash is enough for storing them.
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
    /// The drill player's key, which separates its writes from people's. This key does not turn authentication on.
    pub player: Option<Secret>,
}

#[derive(Default)]
pub struct KeyRing {
    callers: HashMap<Vec<u8>, Caller>,
    /// Every caller's identity until the first key is created. Revoking all keys does not reopen the service.
    anyone: Option<Caller>,
    /// A fingerprint of the keys, equal on every node.
    tag: u64,
}

/// One valid key, as sent to a relay.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub struct Holder {
    pub hash: Vec<u8>,
    pub name: String,
    pub role: Role,
    pub has_rate: bool,
}

impl KeyRing {
    pub(in crate::node) fn new(stored: Vec<StoredKey>, own: &OwnKeys) -> Self {
        let is_open = stored.is_empty() && own.first.is_none();
        let valid = stored.into_iter().filter(|key| key.revoked_at.is_none());
        let holders = valid.filter_map(|key| {
            Some(Holder { role: key.role.parse().ok()?, hash: key.hash, name: key.name, has_rate: true })
        });
        let own = [(&own.first, Caller::FIRST_KEY), (&own.player, "(drill)")].into_iter().filter_map(
            |(secret, name)| {
                Some(Holder {
                    hash: secret.as_ref()?.hash(),
                    name: name.to_owned(),
                    role: Role::Operator,
                    has_rate: false,
                })
            },
        );
        Self::of(holders.chain(own).collect(), is_open)
    }

    pub fn of(mut holders: Vec<Holder>, is_open: bool) -> Self {
        holders.sort();
        let mut digest = Sha256::new().chain_update([u8::from(is_open)]);
        for holder in &holders {
            digest.update(&holder.hash);
            digest.update(format!("{} {}\n", holder.name, holder.role));
        }
        let caller = |Holder { hash, name, role, has_rate }| {
            (hash, Caller { name: name.into(), role, reads: has_rate.then(Arc::default) })
        };
        Self {
            callers: holders.into_iter().map(caller).collect(),
            anyone: is_open.then(|| Caller { name: Caller::ANYONE.into(), ..Caller::service() }),
            tag: u64::from_be_bytes(*digest.finalize().first_chunk().expect("it has 32 bytes")),
        }
    }

    pub fn tag(&self) -> u64 {
        self.tag
    }

    pub fn holders(&self) -> impl Iterator<Item = Holder> {
        self.callers.iter().map(|(hash, caller)| Holder {
            hash: hash.clone(),
            name: caller.name.to_string(),
            role: caller.role,
            has_rate: caller.reads.is_some(),
        })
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
