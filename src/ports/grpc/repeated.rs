//! Counting a request's repeated fields before it is decoded. An empty item is two bytes on the
//! wire and hundreds in memory, so a limit on the message's size does not bound what it becomes.

use std::collections::HashMap;
use std::sync::LazyLock;

use prost::Message;
use prost::encoding::{DecodeContext, decode_key, skip_field};
use prost_types::field_descriptor_proto::Label;
use prost_types::{DescriptorProto, FileDescriptorSet};

use crate::api::{MESSAGE_BYTES_MAX, Operation, Problem, Result, check_length};
use crate::wire::DESCRIPTORS;

/// Before each message: a flag for compression, and four bytes of length.
pub const PREFIX_BYTES: usize = 5;
/// About what one field takes once it is decoded.
const FIELD_BYTES: usize = size_of::<String>();

struct Repeated {
    /// A list within a field's own message has a dot in its name.
    name: String,
    number: u32,
    item_bytes: usize,
}

/// The repeated fields of each method's request, from the proto files.
static REPEATED: LazyLock<HashMap<String, Vec<Repeated>>> = LazyLock::new(|| {
    let files = FileDescriptorSet::decode(DESCRIPTORS).expect("the descriptors were compiled in").file;
    let mut messages = HashMap::new();
    files.iter().for_each(|file| index(&format!(".{}", file.package()), &file.message_type, &mut messages));
    let methods = files.iter().flat_map(|file| &file.service).flat_map(|service| &service.method);
    methods
        .map(|method| (method.name().to_owned(), repeated(messages[method.input_type()], &messages)))
        .collect()
});

type Messages<'a> = HashMap<String, &'a DescriptorProto>;

fn index<'a>(scope: &str, messages: &'a [DescriptorProto], all: &mut Messages<'a>) {
    for message in messages {
        let name = format!("{scope}.{}", message.name());
        index(&name, &message.nested_type, all);
        all.insert(name, message);
    }
}

fn repeated(message: &DescriptorProto, all: &Messages<'_>) -> Vec<Repeated> {
    let mut found = Vec::new();
    for field in &message.field {
        let item = all.get(field.type_name());
        if field.label() == Label::Repeated {
            let item_bytes = FIELD_BYTES * item.map_or(1, |item| item.field.len());
            found.push(Repeated {
                name: field.name().to_owned(),
                number: field.number().cast_unsigned(),
                item_bytes,
            });
        }
        for inner in item.map(|item| repeated(item, all)).unwrap_or_default() {
            found.push(Repeated { name: format!("{}.{}", field.name(), inner.name), ..inner });
        }
    }
    found
}

/// The memory that a call's body takes to decode. A list over its limit is refused.
pub fn decoded_bytes(operation: &Operation, body: &[u8]) -> Result<usize> {
    let bytes_max = operation.message_bytes_max;
    if bytes_max < MESSAGE_BYTES_MAX {
        if body.len() > bytes_max {
            return Err(Problem::invalid(format!("action: it is over {bytes_max} bytes")));
        }
        return Ok(2 * FIELD_BYTES * body.len());
    }
    // Tonic copies the body, and then each string in it.
    let mut bytes = 2 * body.len();
    for (name, items_max) in operation.lists {
        let field = REPEATED[operation.rpc].iter().find(|field| field.name == *name);
        let field = field.expect("each limit names a field of the request");
        let count = count(body, field.number);
        check_length(name, count, *items_max)?;
        // A list doubles as it grows, and is then turned into the API's own.
        bytes += 3 * count * field.item_bytes;
    }
    Ok(bytes)
}

/// Counts the field in every message, since tonic also decodes those after the first. Stops where the bytes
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

pub fn length([_compressed, length @ ..]: [u8; PREFIX_BYTES]) -> usize {
    u32::from_be_bytes(length) as usize
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;
    use crate::api::operations;

    #[test]
    fn every_method_is_an_operation_with_a_limit_on_each_of_its_lists() {
        for (method, fields) in &*REPEATED {
            let operation = operations::of_rpc(&format!("/haltline.v1.Any/{method}")).expect(method);
            if operation.message_bytes_max == MESSAGE_BYTES_MAX {
                let limited: BTreeSet<&str> = operation.lists.iter().map(|(name, _)| *name).collect();
                assert_eq!(limited, fields.iter().map(|field| field.name.as_str()).collect(), "{method}");
            }
        }
    }
}
