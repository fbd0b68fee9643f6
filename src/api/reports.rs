//! The account of one day.

use serde::Deserialize;
use utoipa::IntoParams;

use super::{Class, Operation, Result};
use crate::engine::RefusalCode;
use crate::market::Date;
use crate::node::{Caller, Service};
use crate::tools::report::{Audience, Format, Report};

pub const GET: Operation = Operation::read(Class::List, "GET /v1/reports/{date}", "GetReport");

#[derive(Debug, Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
pub struct ReportQuery {
    /// The default is JSON.
    #[param(inline)]
    pub format: Option<Format>,
}

/// Only an operator's or an auditor's has the names of other keys, and what they did.
pub async fn get(service: &Service, caller: &Caller, date: Date, format: Format) -> Result<String> {
    let now = service.present()?.1;
    if date > now.date() {
        return Err(RefusalCode::InFuture.because(format!("date: {date} has not come yet")).into());
    }
    let audience = if caller.reads_everything() { Audience::Auditor } else { Audience::Key(&caller.name) };
    let own_uptime = service.unstored_uptime();
    let report =
        service.history(async |store| Report::read(store, date, audience, &own_uptime).await).await?;
    Ok(report.render(format))
}
