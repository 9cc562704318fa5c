//! Messages on the serial line: a postcard value and its CRC-32, in COBS between zero bytes.

use crate::envelope::{FormatError, checksum};
use core::fmt;
use heapless::Vec;
use serde::{Deserialize, Serialize};

/// Bytes of the plan in each [`Request::Chunk`] but the last.
pub const CHUNK: usize = 128;
/// The longest message with its CRC.
const MAX_MESSAGE: usize = CHUNK + 24;
/// The longest frame, with the zeros around it.
pub const MAX_FRAME: usize = MAX_MESSAGE + 3;

/// From the host, after a number that the reply repeats. Sending one twice does no harm.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Request<'a> {
    /// Starts a transfer.
    Begin {
        /// The plan's length.
        len: u32,
    },
    /// The next part of the plan.
    Chunk {
        /// Where it goes.
        offset: u32,
        /// Its bytes.
        bytes: &'a [u8],
    },
    /// Asks the device to check the plan and switch to it.
    Commit {
        /// The plan's id.
        id: u32,
    },
}

/// Why a device turned a request down. It goes on running its old plan.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Refusal {
    /// The plan is longer than a slot.
    TooLong {
        /// The bytes that a slot holds.
        capacity: u32,
    },
    /// The plan has more arms or plays than the scheduler has room for.
    TooWide {
        /// The scheduler's `N`.
        arms: u32,
        /// The scheduler's `K`.
        k: u32,
    },
    /// The request does not belong here in a transfer, as after a reset.
    OutOfOrder,
    /// What arrived in flash is not the plan.
    Damaged,
    /// The plan's format is newer than the firmware, or its policy was left out of the build.
    TooNew,
    /// The flash reported an error.
    Flash,
}

impl fmt::Display for Refusal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::TooLong { capacity } => {
                write!(
                    f,
                    "it has room for a plan of {capacity} bytes; plan with --max-bytes {capacity}"
                )
            }
            Self::TooWide { arms, k } => {
                write!(f, "it has room for {arms} arms and k = {k}; enlarge its Scheduler")
            }
            Self::OutOfOrder => write!(f, "it lost track of the transfer; send the plan again"),
            Self::Damaged => write!(f, "the plan was damaged on the way; send it again"),
            Self::TooNew => write!(f, "it does not know this kind of plan; update the firmware"),
            Self::Flash => write!(f, "its flash reported an error; check the supply voltage"),
        }
    }
}

impl core::error::Error for Refusal {}

impl From<FormatError> for Refusal {
    fn from(error: FormatError) -> Self {
        match error {
            FormatError::TooNew { .. } | FormatError::NoIndex => Self::TooNew,
            _ => Self::Damaged,
        }
    }
}

/// From the device: the request's number, a status and two figures, each a little-endian `u32`.
///
/// They have a fixed width because postcard's varint encoder keeps a path to a panic.
pub type Reply = [[u8; 4]; 4];

/// The reply to request `number`.
pub fn reply(number: u32, refusal: Option<Refusal>) -> Reply {
    let [status, a, b] = match refusal {
        None => [0, 0, 0],
        Some(Refusal::TooLong { capacity }) => [1, capacity, 0],
        Some(Refusal::TooWide { arms, k }) => [2, arms, k],
        Some(Refusal::OutOfOrder) => [3, 0, 0],
        Some(Refusal::Damaged) => [4, 0, 0],
        Some(Refusal::TooNew) => [5, 0, 0],
        Some(Refusal::Flash) => [6, 0, 0],
    };
    [number, status, a, b].map(u32::to_le_bytes)
}

/// A reply's number and its verdict. `Err(None)` is a refusal that this release does not know.
pub fn verdict(reply: Reply) -> (u32, Result<(), Option<Refusal>>) {
    let [number, status, a, b] = reply.map(u32::from_le_bytes);
    let refusal = match status {
        0 => return (number, Ok(())),
        1 => Refusal::TooLong { capacity: a },
        2 => Refusal::TooWide { arms: a, k: b },
        3 => Refusal::OutOfOrder,
        4 => Refusal::Damaged,
        5 => Refusal::TooNew,
        6 => Refusal::Flash,
        _ => return (number, Err(None)),
    };
    (number, Err(Some(refusal)))
}

/// Puts a message in a frame, which is empty if the message is too long for one.
pub fn encode_frame<'b>(message: &[u8], frame: &'b mut [u8; MAX_FRAME]) -> &'b [u8] {
    frame.fill(0);
    let [_, middle @ .., _] = frame;
    let mut encoder = cobs::CobsEncoder::new(middle);
    let crc = checksum(message, &[]).to_le_bytes();
    let len = encoder.push(message).and_then(|()| encoder.push(&crc)).map(|()| encoder.finalize());
    len.ok().and_then(|len| frame.get(..len.saturating_add(2))).unwrap_or_default()
}

/// Finds the sound messages in a stream of bytes, and drops everything else.
#[derive(Debug, Default)]
pub struct Deframer {
    state: cobs::DecoderState,
    message: Vec<u8, MAX_MESSAGE>,
    /// The frame in progress is too long or broken, and will be dropped.
    is_lost: bool,
    /// The last byte was the zero that ends a frame.
    has_ended: bool,
}

impl Deframer {
    /// Takes one byte, and returns the message that it completes.
    pub fn feed<'a, T: Deserialize<'a>>(&'a mut self, byte: u8) -> Option<T> {
        if self.has_ended {
            *self = Self::default();
        }
        self.has_ended = byte == 0;
        match self.state.feed(byte) {
            Ok(cobs::DecodeResult::NoData | cobs::DecodeResult::DataStart) => {}
            Ok(cobs::DecodeResult::DataContinue(byte)) => {
                self.is_lost |= self.message.push(byte).is_err();
            }
            Ok(cobs::DecodeResult::DataComplete) if !self.is_lost => {
                let (plain, crc) = self.message.split_last_chunk()?;
                let sound = checksum(plain, &[]) == u32::from_le_bytes(*crc);
                return sound.then(|| postcard::from_bytes(plain).ok())?;
            }
            _ => self.is_lost = true,
        }
        None
    }
}
