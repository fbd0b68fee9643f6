//! Webhooks. The journal is their outbox: each has a cursor in it, and one node delivers for all.

mod addresses;
mod delivery;
mod messages;
mod sender;
mod signature;

pub use addresses::Allowed;
pub use delivery::deliver_in_turn;
pub use messages::{Message, WebhookKind};
pub use sender::Sender;
pub use signature::new_secret;
