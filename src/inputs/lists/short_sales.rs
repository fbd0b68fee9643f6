//! The daily list of short sale restrictions.

use anyhow::{Result, bail};
use reqwest::Client;

use super::schedule::{LOOK_EVERY, Polled, Read};
use crate::engine::{Input, ShortSaleNotice};
use crate::inputs::files::short_sales;
use crate::node::Lease;

const PART_ROWS: usize = 500;

pub async fn poll_short_sales(mut polled: Polled, client: Client, mut lease: Lease) {
    loop {
        lease.take(|| polled.stand_by()).await;
        let poll = async {
            loop {
                if polled.is_due() {
                    let read = read(&mut polled, &client).await;
                    polled.conclude(read).await;
                }
                tokio::time::sleep(LOOK_EVERY).await;
            }
        };
        lease.during::<()>(poll).await;
    }
}

async fn read(polled: &mut Polled, client: &Client) -> Result<Read> {
    let bytes = polled.download(client).await?;
    let today = polled.reporter.service.last_view().1.date();
    let list = tokio::task::spawn_blocking(move || short_sales::read(&bytes[..], Some(today))).await??;
    let named = |(_, notice)| ShortSaleNotice { source: polled.reporter.name.clone(), ..notice };
    let mut notices: Vec<ShortSaleNotice> = list.notices.into_iter().map(named).collect();
    // A security that triggers again has two rows, and the later one decides (A24).
    notices.sort_by_key(|notice| notice.at);
    for part in notices.chunks(PART_ROWS) {
        polled.reporter.service.submit(&polled.caller, Input::ShortSales(part.to_vec())).await?;
    }
    let (state, now) = polled.reporter.service.last_view();
    if let Some(timestamp) =
        list.published_at.filter(|timestamp| state.short_sale_list_is_stale(*timestamp, now))
    {
        bail!("it is stale: its own timestamp is {}", timestamp.eastern());
    }
    polled.reporter.edition_at = list.published_at;
    Ok(Read { rows: notices.len(), faults: list.faults, published_at: None })
}
