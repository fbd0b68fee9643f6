//! SoupBinTCP 3.00's packets: a length, a type and a payload.

pub const HEARTBEAT: [u8; 3] = [0, 1, b'R'];

#[derive(Debug, PartialEq, Eq)]
pub enum Frame<'a> {
    Accepted {
        session: &'a str,
        next: u64,
    },
    BadCredentials,
    NoSuchSession,
    Message(&'a [u8]),
    Heartbeat,
    EndOfSession,
    /// Debug text, unsequenced data, or a type that we do not know.
    Other,
}

/// The first whole packet of `bytes`, and its size. `None` if more must be read.
pub fn next(bytes: &[u8]) -> Option<(Result<Frame<'_>, &'static str>, usize)> {
    let (length, rest) = bytes.split_first_chunk()?;
    let packet = rest.get(..u16::from_be_bytes(*length).into())?;
    let frame = match packet {
        [b'A', payload @ ..] => accepted(payload).ok_or("the server's acceptance cannot be read"),
        [b'J', b'S', ..] => Ok(Frame::NoSuchSession),
        [b'J', ..] => Ok(Frame::BadCredentials),
        [b'S', message @ ..] => Ok(Frame::Message(message)),
        [b'H', ..] => Ok(Frame::Heartbeat),
        [b'Z', ..] => Ok(Frame::EndOfSession),
        _ => Ok(Frame::Other),
    };
    Some((frame, 2 + packet.len()))
}

/// Servers differ on which side they pad.
fn accepted(payload: &[u8]) -> Option<Frame<'_>> {
    let field =
        |range| str::from_utf8(payload.get(range)?).ok().map(|text: &str| text.trim_matches([' ', '\0']));
    let session =
        field(0..10).filter(|name| name.bytes().all(|byte| byte == b' ' || byte.is_ascii_graphic()))?;
    let next = field(10..30)?.parse().ok().filter(|next| *next <= crate::inputs::feeds::mold::NUMBER_MAX)?;
    Some(Frame::Accepted { session, next })
}

/// A blank `session` is the current one, and a `next` of 0 is its newest message.
pub fn login(user: &str, password: &str, session: &str, next: u64) -> Vec<u8> {
    [&[0, 47], format!("L{user:<6}{password:<10}{session:>10}{next:>20}").as_bytes()].concat()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn packets_are_read_whole_and_padded_on_either_side() {
        let accepted = |payload: String| [&[0, 31, b'A'], payload.as_bytes()].concat();
        for bytes in [format!("{:>10}{:>20}", "DAY1", 42), format!("{:<10}{:<20}", "DAY1", 42)].map(accepted)
        {
            assert_eq!(next(&bytes), Some((Ok(Frame::Accepted { session: "DAY1", next: 42 }), 33)));
            assert_eq!(next(&bytes[..32]), None);
        }
        assert_eq!(next(b"\0\x01H\0\x01Z"), Some((Ok(Frame::Heartbeat), 3)));
        assert_eq!(next(b"\0\0"), Some((Ok(Frame::Other), 2)));
        assert_eq!(login("firm", "secret", "", 1), b"\0\x2fLfirm  secret                                 1");
    }
}
