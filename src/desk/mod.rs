//! What an operator is told: what an action would do, and what each warning asks for. It holds no rule,
//! and only puts the engine's own decisions into words.

mod advice;
mod assessment;
pub mod coverage;
mod dry_run;
mod effects;
pub mod reopening;
mod token;
pub mod words;

pub use advice::Advice;
pub use assessment::{Assessment, Finding};
pub use dry_run::DryRun;
pub use effects::effects;
pub use token::token;
