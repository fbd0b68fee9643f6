//! An operator's actions: first a dry run, and then the write, if it would still do the same.

mod request;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

pub use request::{Action, CalendarAction, GapChoice, HaltAction, HeldChoice, LevelsAction, ResumeAction};

use super::webhooks::{self, ShownWebhook};
use super::{Answer, Problem, Result};
use crate::desk::words::listed;
use crate::desk::{self, DryRun};
use crate::engine::{Halt, Input};
use crate::market::Note;
use crate::node::{Caller, Role, Service};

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
    /// It would stop or restart the whole market.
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
    /// What it did, in its preview's words.
    pub effects: Vec<String>,
    /// The halt that it started or changed.
    pub halt: Option<Halt>,
    /// The webhook that it added, with its secret, or deleted.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub webhook: Option<ShownWebhook>,
}

pub async fn preview(service: &Service, caller: &Caller, action: &Action) -> Result<Answer<Preview>> {
    caller.require(Role::Operator, "previewing an action")?;
    let note = "A dry run".parse().expect("it is a note");
    let mut preview = try_out(service, caller, action, &note).await?.0;
    if let Err(cause) = service.present() {
        preview.cautions.push(format!("This preview may be out of date, since {cause}."));
    }
    let (state, now) = service.last_view();
    Ok(Answer::new(&state, now, preview))
}

pub async fn take(service: &Service, caller: &Caller, request: TakeAction) -> Result<Answer<Taken>> {
    let asked = format!("{} (note: {})", request.action.summary(), request.note);
    let taken = take_if_unmoved(service, caller, request).await;
    taken.inspect_err(|problem| service.note_refusal_of(caller, &asked, problem.code, &problem.detail))
}

async fn take_if_unmoved(service: &Service, caller: &Caller, request: TakeAction) -> Result<Answer<Taken>> {
    caller.require(Role::Operator, "taking an action")?;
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
    let Some(input) = action.input(service, caller, note).await? else {
        let effects = vec![about_a_webhook(service, caller, action).await?];
        return Ok((Preview { token: desk::token(&effects), effects, ..Preview::default() }, None));
    };
    let with_history =
        service.attach_history(input.clone()).await.map_err(crate::node::ServiceError::from)?;
    let (state, now) = service.last_view();
    let run = DryRun::new(&state, &caller.name, &with_history, now)?;
    let is_of_levels = matches!(input, Input::Levels(_));
    let preview = Preview {
        effects: desk::effects(&run),
        cautions: desk::cautions(&run, &input),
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

async fn about_a_webhook(service: &Service, caller: &Caller, action: &Action) -> Result<String> {
    Ok(match action {
        Action::AddWebhook(request) => {
            let ShownWebhook { kind, host, topics, symbols, .. } =
                webhooks::draft(service, caller, request.clone())?.into();
            let topics = listed(topics.iter().map(|topic| topic.replace('_', " ")));
            let whose = match symbols.len() {
                0 => "all securities".to_owned(),
                count @ 11.. => format!("the market and {count} securities"),
                _ => format!("the market and {}", listed(symbols)),
            };
            format!("This adds a {kind} webhook. From now on {host} is sent the {topics} events of {whose}.")
        }
        &Action::DeleteWebhook(id) => {
            let name = ShownWebhook::from(webhooks::find(service, id).await?).name();
            format!("This deletes {name}. What it has not been sent yet, it never will be.")
        }
        _ => unreachable!("every other action has an input"),
    })
}
