//! A bookmark: where the plan stands, in so few bytes that firmware can keep it on every tick.

use crate::FormatError;

/// The size in bytes of a [bookmark](crate::Scheduler::bookmark).
pub const BOOKMARK_LEN: usize = 36;
const WORDS: usize = BOOKMARK_LEN / 4;
const MAGIC: u32 = u32::from_le_bytes(*b"MLSB");

/// FNV-1a on whole words. A CRC would cost more than the tick.
fn check(words: &[u32; WORDS]) -> u32 {
    let [covered @ .., _] = words;
    covered.iter().fold(0x811c_9dc5, |sum, word| (sum ^ word).wrapping_mul(0x0100_0193))
}

/// The bookmark of the plan with this id, whose clocks stand at these positions.
#[inline(always)]
pub(super) fn write(id: u32, [a, b, c]: [u64; 3]) -> [u8; BOOKMARK_LEN] {
    let (low, high) = (|position| position as u32, |position| (position >> 32) as u32);
    let mut words = [MAGIC, id, low(a), high(a), low(b), high(b), low(c), high(c), 0];
    words[WORDS - 1] = check(&words);
    let mut bytes = [0; BOOKMARK_LEN];
    for (bytes, word) in bytes.as_chunks_mut().0.iter_mut().zip(words) {
        *bytes = word.to_le_bytes();
    }
    bytes
}

/// The plan's id and the positions of its clocks.
pub(super) fn read(bookmark: &[u8]) -> Result<(u32, [u64; 3]), FormatError> {
    let (needed, found) = (BOOKMARK_LEN as u32, bookmark.len() as u32);
    let rows = bookmark.as_chunks().0.first_chunk::<WORDS>();
    let words = rows.ok_or(FormatError::Truncated { needed, found })?.map(u32::from_le_bytes);
    let join = |low: u32, high: u32| u64::from(high) << 32 | u64::from(low);
    match words {
        [MAGIC, id, a, b, c, d, e, f, sum] if sum == check(&words) => {
            Ok((id, [join(a, b), join(c, d), join(e, f)]))
        }
        [MAGIC, ..] => Err(FormatError::Damaged),
        [0 | u32::MAX, ..] => Err(FormatError::Erased),
        _ => Err(FormatError::WrongMagic),
    }
}
