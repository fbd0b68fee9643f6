//! Every error that a caller can get, mapped to HTTP and gRPC in this one place.

use axum::http::StatusCode;
use serde::{Deserialize, Serialize};
use tonic::Code;
use utoipa::ToSchema;

use crate::engine::{Refusal, RefusalCode};
use crate::market::Symbol;
use crate::node::{Denied, ServiceError};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// The request cannot be parsed.
    Malformed,
    Unauthenticated,
    Forbidden,
    NotFound,
    MethodNotAllowed,
    Timeout,
    Conflict,
    TooLarge,
    UnsupportedMedia,
    /// A relay was asked for what only a node can do.
    Misdirected,
    /// The request parses, but breaks a rule.
    Invalid,
    TooMany,
    Unavailable,
}

impl Kind {
    pub fn statuses(self) -> (StatusCode, Code) {
        match self {
            Self::Malformed => (StatusCode::BAD_REQUEST, Code::InvalidArgument),
            Self::Unauthenticated => (StatusCode::UNAUTHORIZED, Code::Unauthenticated),
            Self::Forbidden => (StatusCode::FORBIDDEN, Code::PermissionDenied),
            Self::NotFound => (StatusCode::NOT_FOUND, Code::NotFound),
            Self::MethodNotAllowed => (StatusCode::METHOD_NOT_ALLOWED, Code::Unimplemented),
            Self::Timeout => (StatusCode::REQUEST_TIMEOUT, Code::DeadlineExceeded),
            Self::Conflict => (StatusCode::CONFLICT, Code::FailedPrecondition),
            Self::TooLarge => (StatusCode::PAYLOAD_TOO_LARGE, Code::OutOfRange),
            Self::UnsupportedMedia => (StatusCode::UNSUPPORTED_MEDIA_TYPE, Code::InvalidArgument),
            Self::Misdirected => (StatusCode::MISDIRECTED_REQUEST, Code::FailedPrecondition),
            Self::Invalid => (StatusCode::UNPROCESSABLE_ENTITY, Code::InvalidArgument),
            Self::TooMany => (StatusCode::TOO_MANY_REQUESTS, Code::ResourceExhausted),
            Self::Unavailable => (StatusCode::SERVICE_UNAVAILABLE, Code::Unavailable),
        }
    }

    pub fn because(self, code: &'static str, detail: impl Into<String>) -> Problem {
        Problem { kind: self, code, detail: detail.into(), candidates: Vec::new() }
    }
}

#[derive(Clone, Debug)]
pub struct Problem {
    pub kind: Kind,
    pub code: &'static str,
    pub detail: String,
    pub candidates: Vec<Symbol>,
}

/// An error, as an RFC 9457 problem document.
#[derive(Debug, Serialize, Deserialize, ToSchema)]
#[schema(as = Problem)]
pub struct ProblemDocument {
    /// Always `about:blank`: use `code`.
    pub r#type: String,
    /// The HTTP status's name.
    pub title: String,
    /// The HTTP status.
    pub status: u16,
    /// A stable name for this kind of error.
    pub code: String,
    /// The field and the cause, for a person.
    pub detail: String,
    /// Whether sending the same thing again may succeed.
    pub retryable: bool,
    /// The securities that a symbol may have meant.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub candidates: Vec<Symbol>,
}

impl Problem {
    pub fn malformed(detail: impl Into<String>) -> Self {
        Kind::Malformed.because("malformed_request", detail)
    }

    pub fn invalid(detail: impl Into<String>) -> Self {
        RefusalCode::InvalidValue.because(detail).into()
    }

    pub fn parse<T: std::str::FromStr<Err: std::fmt::Display>>(field: &str, text: &str) -> Result<T, Self> {
        text.parse().map_err(|error| Self::invalid(format!("{field}: {error}")))
    }

    pub fn is_retryable(&self) -> bool {
        matches!(self.kind, Kind::Unavailable | Kind::Timeout | Kind::TooMany)
            || self.code == RefusalCode::Overtaken.as_str()
    }
}

/// A parser's error message, without its line and column.
pub fn json_cause(error: &impl std::fmt::Display) -> String {
    /// Keeps a huge value from being sent back whole.
    const CAUSE_MAX: usize = 700;
    let cause: String = error.to_string().chars().take(CAUSE_MAX).collect();
    cause.rsplit_once(" at line ").map_or(&*cause, |(cause, _)| cause).to_owned()
}

impl From<Problem> for ProblemDocument {
    fn from(problem: Problem) -> Self {
        let (status, _) = problem.kind.statuses();
        Self {
            r#type: "about:blank".to_owned(),
            title: status.canonical_reason().unwrap_or_default().to_owned(),
            status: status.as_u16(),
            code: problem.code.to_owned(),
            retryable: problem.is_retryable(),
            detail: problem.detail,
            candidates: problem.candidates,
        }
    }
}

impl From<Refusal> for Problem {
    fn from(refusal: Refusal) -> Self {
        use RefusalCode as R;
        let kind = match refusal.code {
            R::InvalidValue | R::NotTradingDay | R::NoRulebook | R::InFuture | R::AmbiguousSymbol => {
                Kind::Invalid
            }
            R::Forbidden => Kind::Forbidden,
            R::UnknownHalt | R::UnknownSymbol => Kind::NotFound,
            R::ConfirmationNeeded
            | R::ConflictingValue
            | R::HaltInForce
            | R::SeveralFit
            | R::NothingToResume
            | R::NothingHeld
            | R::ClockConflict
            | R::ListingIncomplete
            | R::Overtaken
            | R::StateMoved
            | R::LimitReached => Kind::Conflict,
        };
        Self { kind, code: refusal.code.as_str(), detail: refusal.message, candidates: refusal.candidates }
    }
}

impl From<ServiceError> for Problem {
    fn from(error: ServiceError) -> Self {
        match error {
            ServiceError::Refused(refusal) => refusal.into(),
            ServiceError::Denied(denied) => denied.into(),
            ServiceError::Unavailable(_)
            | ServiceError::Unconfirmed
            | ServiceError::LostWrites
            | ServiceError::Clock(_) => Kind::Unavailable.because("unavailable", error.to_string()),
            ServiceError::NeedsANode => Kind::Misdirected.because("needs_a_node", error.to_string()),
        }
    }
}

impl From<Denied> for Problem {
    fn from(denied: Denied) -> Self {
        match denied {
            Denied::NoKey | Denied::BadKey => {
                Kind::Unauthenticated.because("unauthenticated", denied.to_string())
            }
            Denied::Rate(_) => Kind::TooMany.because("rate_limited", denied.to_string()),
            Denied::Role { .. } => Kind::Forbidden.because("forbidden", denied.to_string()),
        }
    }
}
