//! A batch of trades or quotes, decoded no further than its limit. The rest are only counted, so
//! that the batch is refused and its stream goes on.

use bytes::{Buf, BufMut};
use prost::encoding::{DecodeContext, WireType, skip_field};
use prost::{DecodeError, Message};

use crate::api::{Result, ticks};
use crate::wire::pb;

/// The field that holds the ticks, in both messages.
const TICKS_FIELD: u32 = 1;

pub type Trades = Batch<pb::PublishTradesRequest>;
pub type Quotes = Batch<pb::PublishQuotesRequest>;

#[derive(Default)]
pub struct Batch<M> {
    message: M,
    tick_count: usize,
}

impl<M> Batch<M> {
    pub fn whole(&self) -> Result<&M> {
        ticks::check_count(self.tick_count)?;
        Ok(&self.message)
    }
}

impl<M: Message> Message for Batch<M> {
    fn merge_field(
        &mut self,
        field: u32,
        wire_type: WireType,
        bytes: &mut impl Buf,
        context: DecodeContext,
    ) -> std::result::Result<(), DecodeError> {
        if field == TICKS_FIELD {
            self.tick_count += 1;
            if self.tick_count > ticks::TICKS_MAX {
                return skip_field(wire_type, field, bytes, context);
            }
        }
        self.message.merge_field(field, wire_type, bytes, context)
    }

    fn encode_raw(&self, bytes: &mut impl BufMut) {
        self.message.encode_raw(bytes);
    }

    fn encoded_len(&self) -> usize {
        self.message.encoded_len()
    }

    fn clear(&mut self) {
        self.message.clear();
        self.tick_count = 0;
    }
}
