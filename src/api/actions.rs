//! An operator's actions: first a dry run, and then the write, if it would still do the same.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::calendar::CalendarAction;
use super::coverage::GapChoice;
use super::delisting::DelistAction;
use super::index::{HeldAction, HeldChoice};
use super::levels::LevelsAction;
use super::trading_actions::{AnnulAction, Declare, Resume};
use super::webhooks::{self, CreateWebhook, ShownWebhook};
use super::{Answer, EngineAction, Occasion, Operation, Problem, Result};
use crate::desk::{self, DryRun};
use crate::engine::{Halt, Input};
use crate::market::{Note, Symbol};
use crate::node::{Caller, Role, Service};

/// The lists of an action lie deep in its message, so the whole message is kept small.
const ACTION_BYTES_MAX: usize = 256 * 1024;

pub const PREVIEW: Operation =
    Operation::write("POST /v1/previews", "PreviewAction", Role::Operator, "previewing an action")
        .not_noted()
        .message_bytes_max(ACTION_BYTES_MAX)
        .example(r#"{"action": {"halt": {"symbol": "ZVZZT", "reason": "news_pending"}}}"#);
/// `take` notes its own refusals, with what the action was.
pub const TAKE: Operation = Operation::write("POST /v1/actions", "TakeAction", Role::Operator, "taking an action").not_noted().message_bytes_max(ACTION_BYTES_MAX).example(r#"{"action": {"halt": {"symbol": "ZVZZT", "reason": "news_pending"}}, "note": "A test symbol", "token": "From the preview"}"#);

/// One of these, such as `{"annul": 17}`. Each but the webhooks' is also a command.
#[derive(Clone, Serialize, Deserialize, ToSchema, clap::Subcommand)]
#[serde(rename_all = "snake_case")]
pub enum Action {
    /// Set or correct a day's levels
    Levels(LevelsAction),
    /// Halt a security, or the whole market
    Halt(Declare),
    /// End a declared halt, or record the primary's reopening
    Resume(Resume),
    /// Void a halt that was made in error
    #[schema(value_type = u64)]
    Annul(AnnulAction),
    /// Act on an index value that is held
    Release(HeldChoice),
    /// Drop an index value that is held
    Discard(HeldChoice),
    /// Halt a security that is no longer listed
    #[schema(value_type = Symbol)]
    Delist(DelistAction),
    /// Announce a closure, a late open or an early close
    Calendar(CalendarAction),
    /// Record that no halt was missed while a source was not received
    CloseGap(GapChoice),
    #[command(skip)]
    AddWebhook(CreateWebhook),
    /// A webhook's id.
    #[command(skip)]
    DeleteWebhook(u64),
}

/// Webhooks are not journalled, so their actions bypass the engine.
enum Effect<'a> {
    Engine(Box<dyn EngineAction + 'a>),
    AddWebhook(&'a CreateWebhook),
    DeleteWebhook(u64),
}

impl Action {
    fn effect(&self) -> Effect<'_> {
        Effect::Engine(match self {
            Self::Levels(levels) => Box::new(levels.clone()),
            Self::Halt(halt) => Box::new(halt.clone()),
            Self::Resume(resumption) => Box::new(resumption.clone()),
            Self::Annul(annulment) => Box::new(annulment.clone()),
            Self::Release(choice) => Box::new(HeldAction { choice, discard: false }),
            Self::Discard(choice) => Box::new(HeldAction { choice, discard: true }),
            Self::Delist(delisting) => Box::new(delisting.clone()),
            Self::Calendar(day) => Box::new(day.clone()),
            Self::CloseGap(gap) => Box::new(gap.clone()),
            Self::AddWebhook(request) => return Effect::AddWebhook(request),
            Self::DeleteWebhook(id) => return Effect::DeleteWebhook(*id),
        })
    }
}

#[derive(Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct AskPreview {
    pub action: Action,
}

/// What an action would do now.
#[derive(Default, Serialize, Deserialize, ToSchema)]
pub struct Preview {
    /// In sentences. The gravest is first.
    pub effects: Vec<String>,
    /// What to look at before going on.
    pub cautions: Vec<String>,
    /// The action would halt or resume the whole market.
    pub market_wide: bool,
    pub changes_nothing: bool,
    /// Halts that the old levels caused and the new ones would not have.
    pub halts_to_annul: Vec<u64>,
    /// For `POST /v1/actions`.
    pub token: String,
}

#[derive(Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct TakeAction {
    pub action: Action,
    /// Why.
    pub note: Note,
    /// From its preview.
    pub token: String,
}

#[derive(Serialize, Deserialize, ToSchema)]
pub struct Taken {
    /// What the action did, as in its preview.
    pub effects: Vec<String>,
    /// The halt that the action started or changed.
    pub halt: Option<Halt>,
    /// The webhook that the action added, with its secret, or deleted.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub webhook: Option<ShownWebhook>,
}

pub async fn preview(service: &Service, caller: &Caller, action: &Action) -> Result<Answer<Preview>> {
    PREVIEW.admit(caller)?;
    let note = "A dry run".parse().expect("it is a note");
    let mut preview = try_out(service, caller, action, &note).await?.0;
    if let Err(cause) = service.present() {
        preview.cautions.push(format!("This preview may be out of date, since {cause}."));
    }
    Ok(Answer::of_last_view(service, preview))
}

pub async fn take(service: &Service, caller: &Caller, request: TakeAction) -> Result<Answer<Taken>> {
    // The report holds nothing of a webhook's address.
    let summary = match request.action.effect() {
        Effect::Engine(action) => action.summary(),
        Effect::AddWebhook(_) => "Add a webhook".to_owned(),
        Effect::DeleteWebhook(id) => format!("Delete webhook {id}"),
    };
    let asked = format!("{summary} (note: {})", request.note);
    let taken = take_if_unmoved(service, caller, request).await;
    taken.inspect_err(|problem| service.note_refusal_of(caller, &asked, problem.code, &problem.detail))
}

async fn take_if_unmoved(service: &Service, caller: &Caller, request: TakeAction) -> Result<Answer<Taken>> {
    TAKE.admit(caller)?;
    let TakeAction { action, note, token } = request;
    if note.is_blank() {
        return Err(Problem::invalid("note: say why"));
    }
    let (Preview { effects, .. }, input) = match try_out(service, caller, &action, &note).await {
        Ok(tried) if tried.0.token == token => tried,
        Ok(_) => return Err(DryRun::state_moved("").into()),
        Err(problem) if problem.is_retryable() => return Err(problem),
        Err(problem) => return Err(DryRun::state_moved(&format!(" ({})", problem.detail)).into()),
    };
    let Answer { context, body } = match (input, action) {
        (Some(input), _) => {
            let committed = service.submit_previewed(caller, input, Some(token)).await?;
            let taken = Taken { effects, halt: committed.halt, webhook: None };
            return Ok(Answer::new(&committed.state, committed.now, taken));
        }
        (None, Action::AddWebhook(request)) => {
            webhooks::create(service, caller, request, Some(&note)).await?
        }
        (None, Action::DeleteWebhook(id)) => webhooks::delete(service, caller, id, Some(&note)).await?,
        (None, _) => unreachable!("every other action has an input"),
    };
    Ok(Answer { context, body: Taken { effects, halt: None, webhook: Some(body) } })
}

async fn try_out(
    service: &Service,
    caller: &Caller,
    action: &Action,
    note: &Note,
) -> Result<(Preview, Option<Input>)> {
    let of_a_webhook = |effect: String| {
        let effects = vec![effect];
        Ok((Preview { token: desk::token(&effects), effects, ..Preview::default() }, None))
    };
    let action = match action.effect() {
        Effect::Engine(action) => action,
        Effect::AddWebhook(request) => {
            return of_a_webhook(webhooks::preview_create(service, caller, request)?);
        }
        Effect::DeleteWebhook(id) => return of_a_webhook(webhooks::preview_delete(service, id).await?),
    };
    let (state, now) = service.last_view();
    let mut input = action.input(Occasion { caller, state: &state, now, note: note.clone() })?;
    if let Input::Annul(annulment) = &mut input {
        annulment.archived = service.stored_halt(annulment.halt_id).await?.map(Box::new);
    }
    let with_history =
        service.attach_history(input.clone()).await.map_err(crate::node::ServiceError::from)?;
    let (state, now) = service.last_view();
    let run = DryRun::new(&state, &caller.name, &with_history, now)?;
    let is_of_levels = matches!(input, Input::Levels(_));
    let preview = Preview {
        effects: desk::effects(&run),
        cautions: action.caution(&run, &input).into_iter().collect(),
        market_wide: run.is_market_wide(),
        changes_nothing: run.entries.is_empty(),
        halts_to_annul: run
            .after
            .halts_without_cause()
            .filter(|_| is_of_levels)
            .map(|halt| halt.id)
            .collect(),
        token: run.token(),
    };
    Ok((preview, Some(input)))
}
