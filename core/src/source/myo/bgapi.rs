//! The BLED112's serial framing. It has no sync byte and no checksum, and may be in mid-frame when the
//! port opens, so a frame is believed only if its kind is known and its length is right for that kind.

/// A class and an id. The same pair means different things as a response and as an event.
pub(super) type Kind = (u8, u8);

pub(super) const DISCONNECT: Kind = (3, 0);
pub(super) const READ: Kind = (4, 4);
pub(super) const WRITE: Kind = (4, 5);
pub(super) const CONFIRM_INDICATION: Kind = (4, 7);
pub(super) const DISCOVER: Kind = (6, 2);
pub(super) const CONNECT: Kind = (6, 3);
pub(super) const END_PROCEDURE: Kind = (6, 4);

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Message {
    Response {
        kind: Kind,
        result: u16,
    },
    /// `address` is followed by its type.
    Advertisement {
        signal_dbm: i8,
        address: [u8; 7],
        data: Vec<u8>,
    },
    Connected {
        connection: u8,
    },
    Disconnected {
        connection: u8,
        reason: u16,
    },
    ProcedureDone {
        result: u16,
        handle: u16,
    },
    Value {
        handle: u16,
        how: Delivery,
        bytes: Vec<u8>,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Delivery {
    Read,
    Unasked,
    AwaitingConfirmation,
}

pub(super) fn request((class, id): Kind, payload: &[u8]) -> Vec<u8> {
    [&[0, payload.len() as u8, class, id], payload].concat()
}

#[derive(Default)]
pub(super) struct Parser {
    pending: Vec<u8>,
}

impl Parser {
    pub(super) fn feed(&mut self, bytes: &[u8]) -> Vec<Message> {
        self.pending.extend(bytes);
        let (mut messages, mut rest) = (Vec::new(), &self.pending[..]);
        while let Some((&header, body)) = rest.split_first_chunk::<4>() {
            if !is_plausible(header) {
                rest = &rest[1..];
                continue;
            }
            let Some((payload, after)) = body.split_at_checked(header[1].into()) else { break };
            let message = decode(header, payload);
            rest = if message.is_some() { after } else { &rest[1..] };
            messages.extend(message);
        }
        self.pending.drain(..self.pending.len() - rest.len());
        messages
    }
}

fn is_plausible(header: [u8; 4]) -> bool {
    matches!(
        header,
        [0x00, 3, 3, 0]
            | [0x00, 3, 4, 4 | 5]
            | [0x00, 2, 4, 7]
            | [0x00, 2, 6, 2 | 4]
            | [0x00, 3, 6, 3]
            | [0x80, 16, 3, 0]
            | [0x80, 3, 3, 4]
            | [0x80, 5, 4, 1]
            | [0x80, 5..=64, 4, 5]
            | [0x80, 11..=42, 6, 0]
    )
}

fn decode([flags, _, class, id]: [u8; 4], payload: &[u8]) -> Option<Message> {
    let word = |low: &u8, high: &u8| u16::from_le_bytes([*low, *high]);
    Some(match (flags, (class, id), payload) {
        (0, DISCONNECT | READ | WRITE, [_, low, high]) | (0, _, [low, high, ..]) => {
            Message::Response { kind: (class, id), result: word(low, high) }
        }
        (_, (3, 0), [connection, flags, ..]) if flags & 1 == 1 => {
            Message::Connected { connection: *connection }
        }
        (_, (3, 4), [connection, low, high]) => {
            Message::Disconnected { connection: *connection, reason: word(low, high) }
        }
        (_, (4, 1), [_, a, b, c, d]) => Message::ProcedureDone { result: word(a, b), handle: word(c, d) },
        (_, (4, 5), [_, low, high, how, length, bytes @ ..]) if usize::from(*length) == bytes.len() => {
            let how = match how {
                0 => Delivery::Read,
                5 => Delivery::AwaitingConfirmation,
                _ => Delivery::Unasked,
            };
            Message::Value { handle: word(low, high), how, bytes: bytes.to_vec() }
        }
        (_, (6, 0), [signal, _, rest @ ..]) => {
            let (&address, [_, length, data @ ..]) = rest.split_first_chunk()? else { return None };
            (usize::from(*length) == data.len()).then(|| Message::Advertisement {
                signal_dbm: signal.cast_signed(),
                address,
                data: data.to_vec(),
            })?
        }
        _ => return None,
    })
}

#[cfg(test)]
mod tests {
    use super::super::protocol::{decode_address, decode_advertisement};
    use super::super::trace::unhex as hex;
    use super::*;

    const MYO: &str =
        "802A0600C800D4D152C746DC00FF1F09084D796F000000000002010611064248124A7F2C4847B9DE04A9010006D5";
    const PI_MYO: &str =
        "802A0600BD00E07C938D9CFF00FF1F090850694D796F00000002010611064248124A7F2C4847B9DE04A9010006D5";

    #[test]
    fn real_scan_events_and_a_real_read_decode() {
        for (frame, expected) in
            [(MYO, (-56, "DC:46:C7:52:D1:D4", "Myo")), (PI_MYO, (-67, "FF:9C:8D:93:7C:E0", "PiMyo"))]
        {
            let [Message::Advertisement { signal_dbm, address, data }] =
                &Parser::default().feed(&hex(frame))[..]
            else {
                panic!()
            };
            assert_eq!(
                (*signal_dbm, &*decode_address(address).unwrap(), &*decode_advertisement(data).unwrap()),
                expected
            );
        }
        let name = Message::Value { handle: 3, how: Delivery::Read, bytes: b"Myo".into() };
        assert_eq!(Parser::default().feed(&hex("8008040500030000034D796F")), [name]);
    }

    proptest::proptest! {
        #![proptest_config(crate::seeded())]
        #[test]
        fn frames_are_found_after_any_garbage_in_any_chunks(garbage in proptest::collection::vec(0..=255u8, 0..60), cut in 1..46usize, chunk in 1..50usize) {
            let bytes = [&garbage, &hex(MYO)[cut..], &hex(MYO), &hex(PI_MYO)].concat();
            let mut parser = Parser::default();
            let messages: Vec<_> = bytes.chunks(chunk).flat_map(|chunk| parser.feed(chunk)).collect();
            assert_eq!(messages, Parser::default().feed(&[hex(MYO), hex(PI_MYO)].concat()));
        }
    }
}
