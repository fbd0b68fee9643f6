//! What the ports must know of an operation before they read its request.

use super::Result;
use crate::node::{Caller, Role};

const BODY_BYTES_MAX: usize = 1 << 20;
const FILE_BYTES_MAX: usize = 32 << 20;
/// Tonic's own limit, which also holds for each message of a feed.
pub const MESSAGE_BYTES_MAX: usize = 4 << 20;

/// Which threads run an operation, and whose memory it counts against.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Class {
    /// A read that takes microseconds.
    Question,
    /// A read that can take milliseconds and megabytes, and so runs in the background.
    List,
    /// A subscription. It stays on the feeds' threads, where no flood of questions holds it up.
    Stream,
    Write,
    /// Market data, which gRPC takes as a stream of messages.
    Feed,
}

impl Class {
    pub fn is_read(self) -> bool {
        matches!(self, Self::Question | Self::List | Self::Stream)
    }
}

pub struct Operation {
    /// Such as `POST /v1/halts`. Empty if only gRPC has the operation.
    pub route: &'static str,
    /// The gRPC method. Empty if only HTTP has the operation.
    pub rpc: &'static str,
    pub class: Class,
    /// The least role, and the words with which a refusal names the operation.
    role: (Role, &'static str),
    pub body_bytes_max: usize,
    pub message_bytes_max: usize,
    /// The most items in each list of the request.
    pub lists: &'static [(&'static str, usize)],
    /// Whether the ports note a refusal for the day's report.
    pub notes_refusals: bool,
    /// The body that `/docs` fills in. It must do no harm to a live service.
    pub example: &'static str,
}

impl Operation {
    /// A read for any key.
    pub const fn read(class: Class, route: &'static str, rpc: &'static str) -> Self {
        Self {
            route,
            rpc,
            class,
            role: (Role::Reader, "reading"),
            body_bytes_max: BODY_BYTES_MAX,
            message_bytes_max: MESSAGE_BYTES_MAX,
            lists: &[],
            notes_refusals: false,
            example: "{}",
        }
    }

    pub const fn write(route: &'static str, rpc: &'static str, role: Role, doing: &'static str) -> Self {
        Self { notes_refusals: true, ..Self::read(Class::Write, route, rpc).role(role, doing) }
    }

    pub const fn feed(route: &'static str, rpc: &'static str, doing: &'static str) -> Self {
        Self { class: Class::Feed, ..Self::write(route, rpc, Role::Feed, doing) }
    }

    pub const fn role(self, role: Role, doing: &'static str) -> Self {
        Self { role: (role, doing), ..self }
    }

    pub const fn lists(self, lists: &'static [(&'static str, usize)]) -> Self {
        Self { lists, ..self }
    }

    pub const fn file(self) -> Self {
        Self { body_bytes_max: FILE_BYTES_MAX, ..self }
    }

    pub const fn body_bytes_max(self, body_bytes_max: usize) -> Self {
        Self { body_bytes_max, ..self }
    }

    pub const fn example(self, example: &'static str) -> Self {
        Self { example, ..self }
    }

    pub const fn not_noted(self) -> Self {
        Self { notes_refusals: false, ..self }
    }

    pub const fn message_bytes_max(self, message_bytes_max: usize) -> Self {
        Self { message_bytes_max, ..self }
    }

    pub fn takes_a_file(&self) -> bool {
        self.body_bytes_max == FILE_BYTES_MAX
    }

    pub fn admit(&self, caller: &Caller) -> Result<()> {
        Ok(caller.require(self.role.0, self.role.1)?)
    }

    pub(super) fn has_route(&self, method: &str, path: &str) -> bool {
        let Some((own_method, pattern)) = self.route.split_once(' ') else { return false };
        let mut segments = path.split('/');
        let matches =
            |wanted: &str| segments.next().is_some_and(|given| wanted.starts_with('{') || wanted == given);
        own_method == method && pattern.split('/').all(matches) && segments.next().is_none()
    }
}
