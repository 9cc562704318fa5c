//! The longest that a frame can hold its bus. docs/buses.md has the formulas and their sources.

use std::time::Duration;

/// A CAN frame's bits after its CRC, none of them stuffed: a delimiter, the acknowledgement and
/// its delimiter, 7 to end the frame, and 3 before the next.
const CAN_TAIL_BITS: u64 = 13;
/// The lengths that a CAN FD frame can have past 8 bytes.
const FD_LENGTHS: [u64; 7] = [12, 16, 20, 24, 32, 48, 64];

/// Rounded up to a microsecond, less the error of the division.
fn rounded_up(seconds: f64) -> Duration {
    Duration::from_micros((seconds * 1e6 - 1e-6).ceil() as u64)
}

/// These bits with the most stuff bits that they can need: one after five, and then after each four.
fn stuffed(bits: u64) -> u64 {
    bits + (bits - 1) / 4
}

/// A classic frame of up to 8 bytes. A longer message goes as J1939 sends it: a frame to announce
/// it, and then one for each 7 bytes.
pub(super) fn can(bytes: u64, is_extended: bool, bitrate: f64) -> Duration {
    // The start, the identifier, the flags, the length and the CRC.
    let overhead = if is_extended { 54 } else { 34 };
    let frames = if bytes > 8 { 1 + bytes.div_ceil(7) } else { 1 };
    let bits = stuffed(overhead + 8 * bytes.min(8)) + CAN_TAIL_BITS;
    rounded_up(frames as f64 * bits as f64 / bitrate)
}

/// A CAN FD frame of up to 64 bytes, whose middle goes at `data_bitrate`.
pub(super) fn can_fd(bytes: u64, is_extended: bool, bitrate: f64, data_bitrate: f64) -> Duration {
    let bytes =
        FD_LENGTHS.into_iter().find(|&length| bytes > 8 && length >= bytes).unwrap_or(bytes);
    // The start, the identifier and the flags, up to the one that switches the rate.
    let head = if is_extended { 36 } else { 17 };
    // A flag, the length and the data. Then a count of stuff bits, the CRC, and its fixed stuffing.
    let middle = stuffed(head + 5 + 8 * bytes) - stuffed(head);
    let check = if bytes > 16 { 4 + 21 + 7 } else { 4 + 17 + 6 };
    rounded_up(
        (stuffed(head) + CAN_TAIL_BITS) as f64 / bitrate + (middle + check) as f64 / data_bitrate,
    )
}

/// A LIN frame's slot: a header of 34 bits, 10 for each byte and for the checksum, the 40% that
/// nodes may add in pauses, and the master's jitter.
pub(super) fn lin(bytes: u64, bitrate: f64, jitter: Duration) -> Duration {
    rounded_up(1.4 * (34 + 10 * (bytes + 1)) as f64 / bitrate) + jitter
}

#[test]
fn frames_take_what_the_formulas_in_the_manual_say() {
    let bits = |time: Duration| time.as_micros() as u64;
    for bytes in 0..=8 {
        assert_eq!(bits(can(bytes, false, 1e6)), 55 + 10 * bytes);
        assert_eq!(bits(can(bytes, true, 1e6)), 80 + 10 * bytes);
    }
    assert_eq!(bits(can(15, true, 1e6)), 4 * 160);
    for (bytes, sent, more) in [(0, 0, 33), (8, 8, 33), (9, 12, 33), (17, 20, 38), (64, 64, 38)] {
        assert_eq!(bits(can_fd(bytes, false, 5e5, 1e6)), 2 * 34 + more + 10 * sent);
        assert_eq!(bits(can_fd(bytes, true, 5e5, 1e6)), 2 * 57 + more + 1 + 10 * sent);
    }
    assert_eq!(bits(lin(2, 19_200.0, Duration::from_micros(100))), 4767);
}
