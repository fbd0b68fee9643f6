//! Counting a request's repeated fields before it is decoded. An empty item is two bytes on the
//! wire and hundreds in memory, so a limit on the message's size does not bound what it becomes.

use prost::encoding::{DecodeContext, decode_key, skip_field};

use crate::api::body::ITEMS_MAX;
use crate::api::eligibility::SYMBOLS_MAX;
use crate::api::securities::DIRECTORY_ROWS_MAX;
use crate::api::{Problem, ROWS_MAX, Result};
use crate::wire::pb::import_closes_request::Close;
use crate::wire::pb::import_halts_request::{Row, Trading};
use crate::wire::pb::set_securities_request::Update;
use crate::wire::pb::set_short_sales_request::Notice;

/// Before each message: a flag for compression, and four bytes of length.
pub const PREFIX_BYTES: usize = 5;

struct Repeated {
    method: &'static str,
    name: &'static str,
    number: u32,
    /// The most that the operation ever takes. It may have a lower limit of its own.
    items_max: usize,
    item_bytes: usize,
}

const fn of<T>(method: &'static str, name: &'static str, number: u32, items_max: usize) -> Repeated {
    Repeated { method, name, number, items_max, item_bytes: size_of::<T>() }
}

/// Those of a feed's messages are counted in [`super::batch`].
const FIELDS: [Repeated; 14] = [
    of::<String>("ListEligibility", "symbols", 1, SYMBOLS_MAX),
    of::<crate::wire::pb::Order>("ListEligibility", "orders", 5, SYMBOLS_MAX),
    of::<String>("WatchStatus", "symbols", 1, SYMBOLS_MAX),
    of::<String>("CreateWebhook", "topics", 3, ROWS_MAX),
    of::<String>("CreateWebhook", "symbols", 4, SYMBOLS_MAX),
    of::<String>("Watch", "symbols", 2, SYMBOLS_MAX),
    of::<String>("Watch", "topics", 3, ROWS_MAX),
    of::<String>("SetLevels", "points", 8, ROWS_MAX),
    of::<Close>("ImportCloses", "closes", 2, ITEMS_MAX),
    of::<Row>("ImportHalts", "rows", 1, ROWS_MAX),
    of::<Trading>("ImportHalts", "trading", 2, ROWS_MAX),
    of::<String>("ImportFeed", "messages", 2, ROWS_MAX),
    of::<Update>("SetSecurities", "securities", 1, DIRECTORY_ROWS_MAX),
    of::<Notice>("SetShortSales", "notices", 1, ROWS_MAX),
];

/// Their repeated fields lie deep, so the whole message is kept small.
const ACTIONS: [&str; 2] = ["PreviewAction", "TakeAction"];
const ACTION_BYTES_MAX: usize = 256 * 1024;

/// The memory that a call's body takes to decode. A field over its limit is refused.
pub fn decoded_bytes(path: &str, body: &[u8]) -> Result<usize> {
    let method = path.rsplit('/').next();
    if method.is_some_and(|method| ACTIONS.contains(&method)) {
        if body.len() > ACTION_BYTES_MAX {
            return Err(Problem::invalid(format!("action: it is over {ACTION_BYTES_MAX} bytes")));
        }
        return Ok(2 * size_of::<String>() * body.len());
    }
    // Tonic copies the body, and then each string in it.
    let mut bytes = 2 * body.len();
    for field in FIELDS.iter().filter(|field| Some(field.method) == method) {
        let Repeated { name, items_max, .. } = field;
        let count = count(body, field.number);
        if count > *items_max {
            return Err(Problem::invalid(format!("{name}: {count} were sent, and the limit is {items_max}")));
        }
        // A list doubles as it grows, and is then turned into the API's own.
        bytes += 3 * count * field.item_bytes;
    }
    Ok(bytes)
}

/// Over every message, since tonic also decodes those after the first. It stops where the bytes
/// stop making sense, as tonic will with its own error.
fn count(mut body: &[u8], wanted: u32) -> usize {
    let mut count = 0;
    while let Some((prefix, rest)) = body.split_first_chunk::<PREFIX_BYTES>()
        && let Some((mut message, rest)) = rest.split_at_checked(length(*prefix))
    {
        while !message.is_empty() {
            let Ok((number, wire_type)) = decode_key(&mut message) else { return count };
            if skip_field(wire_type, number, &mut message, DecodeContext::default()).is_err() {
                return count;
            }
            if number == wanted {
                count += 1;
            }
        }
        body = rest;
    }
    count
}

/// Of the message that follows.
pub fn length([_compressed, length @ ..]: [u8; PREFIX_BYTES]) -> usize {
    u32::from_be_bytes(length) as usize
}

#[cfg(test)]
mod tests {
    use std::collections::{BTreeMap, BTreeSet};

    use prost::Message;
    use prost_types::field_descriptor_proto::{Label, Type};
    use prost_types::{DescriptorProto, FileDescriptorSet};

    use super::*;

    type Messages<'a> = BTreeMap<String, &'a DescriptorProto>;

    fn index<'a>(scope: &str, messages: &'a [DescriptorProto], all: &mut Messages<'a>) {
        for message in messages {
            let name = format!("{scope}.{}", message.name());
            index(&name, &message.nested_type, all);
            all.insert(name, message);
        }
    }

    /// The repeated fields of a message, at any depth, as `securities=1` or `outer.inner=2`.
    fn repeated(message: &str, all: &Messages<'_>) -> Vec<String> {
        let mut found = Vec::new();
        for field in &all[message].field {
            if field.label() == Label::Repeated {
                assert!(
                    matches!(field.r#type(), Type::Message | Type::String),
                    "packed items are not counted"
                );
                found.push(format!("{}={}", field.name(), field.number()));
            }
            if field.r#type() == Type::Message {
                let inner = repeated(field.type_name(), all);
                found.extend(inner.iter().map(|inner| format!("{}.{inner}", field.name())));
            }
        }
        found
    }

    #[test]
    fn every_repeated_field_of_a_request_has_a_limit() {
        let files = FileDescriptorSet::decode(crate::wire::DESCRIPTORS).unwrap().file;
        let (mut all, mut declared) = (Messages::new(), BTreeSet::new());
        for file in &files {
            index(&format!(".{}", file.package()), &file.message_type, &mut all);
        }
        for method in files.iter().flat_map(|file| &file.service).flat_map(|service| &service.method) {
            if ACTIONS.contains(&method.name()) {
                continue;
            }
            let fields = repeated(method.input_type(), &all);
            declared.extend(fields.iter().map(|field| format!("{} {field}", method.name())));
        }
        let mut limited =
            BTreeSet::from(["PublishTrades trades=1", "PublishQuotes quotes=1"].map(String::from));
        limited.extend(FIELDS.map(|field| format!("{} {}={}", field.method, field.name, field.number)));
        assert_eq!(declared, limited);
    }
}
