//! Secrets and signatures, as the Standard Webhooks specification has them.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use hmac::{Hmac, KeyInit, Mac};
use sha2::Sha256;

const PREFIX: &str = "whsec_";

pub fn new_secret() -> Result<String, getrandom::Error> {
    let mut bytes = [0; 32];
    getrandom::fill(&mut bytes)?;
    Ok(format!("{PREFIX}{}", STANDARD.encode(bytes)))
}

/// `None` if the secret is not one of ours.
pub fn sign(secret: &str, id: &str, unix_second: i64, body: &str) -> Option<String> {
    let mut mac =
        Hmac::<Sha256>::new_from_slice(&STANDARD.decode(secret.strip_prefix(PREFIX)?).ok()?).ok()?;
    mac.update(format!("{id}.{unix_second}.{body}").as_bytes());
    Some(format!("v1,{}", STANDARD.encode(mac.finalize().into_bytes())))
}
