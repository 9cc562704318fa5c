//! The host's side of an update over a serial line.

use crate::error::{Error, ErrorKind, Result};
use mlsd_core::Plan;
use mlsd_core::internal::{CHUNK, Deframer, MAX_FRAME, Request, encode_frame, verdict};
use mlsd_core::update::Refusal;
use std::io::{self, Read, Write};
use std::time::{Duration, Instant};

/// How patient to be with a device. Start from the default.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct SendOptions {
    /// How long to wait for each acknowledgement. The default is a second.
    pub timeout: Duration,
    /// How often to send a frame again. The default is 5.
    ///
    /// After the last try, `send` listens for as long as all the tries took, since a device is deaf
    /// while it erases, which takes seconds on large sectors.
    pub retries: u32,
}

impl Default for SendOptions {
    fn default() -> Self {
        Self { timeout: Duration::from_secs(1), retries: 5 }
    }
}

/// Sends a plan to a device that runs core's `Updater`, and returns once it has switched to it.
///
/// Reads from `line` should time out, or return nothing, well within [`SendOptions::timeout`].
pub fn send(plan: &Plan<'_>, line: &mut (impl Read + Write), options: &SendOptions) -> Result<()> {
    let bytes = plan.as_bytes();
    let chunks = bytes
        .chunks(CHUNK)
        .enumerate()
        .map(|(at, bytes)| Request::Chunk { offset: (at * CHUNK) as u32, bytes });
    let requests = [Request::Begin { len: bytes.len() as u32 }]
        .into_iter()
        .chain(chunks)
        .chain([Request::Commit { id: plan.id() }]);
    // Numbers start from the plan's id, so that a late reply to another transfer is not taken.
    for (request, count) in requests.zip(0..) {
        let reply = exchange(line, plan.id().wrapping_add(count), request, options);
        let outlook = match request {
            Request::Commit { .. } => {
                "It runs either the old plan or this one; send it again to be sure"
            }
            _ => "It goes on with its old plan",
        };
        let message = match reply {
            Ok(Some(Ok(()))) => continue,
            Ok(Some(Err(refusal))) => {
                let cause =
                    refusal.map_or("update mlsd to see why".into(), |cause| cause.to_string());
                format!("the device refused the plan, and goes on with its old one: {cause}")
            }
            Ok(None) => format!(
                "the device did not answer in {} tries of {:?}, nor in as long again; check the port, the baud rate and that its firmware takes updates, or give a longer --timeout. {outlook}",
                u64::from(options.retries) + 1,
                options.timeout
            ),
            Err(error) => format!("the line failed: {error}; check the cable. {outlook}"),
        };
        return Err(Error::new(ErrorKind::Io, message));
    }
    Ok(())
}

type Verdict = std::result::Result<(), Option<Refusal>>;

/// Sends a request until it is answered, or the tries run out.
fn exchange(
    line: &mut (impl Read + Write),
    number: u32,
    request: Request<'_>,
    options: &SendOptions,
) -> io::Result<Option<Verdict>> {
    let (mut deframer, mut frame) = (Deframer::default(), [0; MAX_FRAME]);
    let message = postcard::to_stdvec(&(number, request)).map_err(io::Error::other)?;
    let frame = encode_frame(&message, &mut frame);
    let tries = u64::from(options.retries) + 1;
    let (mut time_outs, mut fresh_starts) = (0, 0);
    while time_outs < 2 * tries {
        if time_outs < tries {
            match line.write_all(frame) {
                Err(error) if error.kind() != io::ErrorKind::TimedOut => return Err(error),
                _ => {}
            }
        }
        time_outs += 1;
        match listen(line, &mut deframer, number, options.timeout)? {
            Heard::Answer(verdict) => return Ok(Some(verdict)),
            // The device is alive, and working through our repeats of the request before. Release
            // 1.0 of the updater erases again for each repeat of `Begin`.
            Heard::EarlierAnswer if fresh_starts < tries => {
                (time_outs, fresh_starts) = (0, fresh_starts + 1);
            }
            Heard::EarlierAnswer | Heard::Nothing => {}
        }
    }
    Ok(None)
}

enum Heard {
    Answer(Verdict),
    EarlierAnswer,
    Nothing,
}

/// Reads until the reply to request `number` comes, or the time is up.
fn listen(
    line: &mut impl Read,
    deframer: &mut Deframer,
    number: u32,
    timeout: Duration,
) -> io::Result<Heard> {
    use io::ErrorKind::{Interrupted, TimedOut, WouldBlock};
    let (start, mut heard, mut received) = (Instant::now(), Heard::Nothing, [0; 256]);
    loop {
        let is_last_read = start.elapsed() >= timeout;
        let count = match line.read(&mut received) {
            Err(error) if matches!(error.kind(), TimedOut | WouldBlock | Interrupted) => 0,
            count => count?,
        };
        for &byte in &received[..count] {
            match deframer.feed(byte).map(verdict) {
                Some((answered, verdict)) if answered == number => {
                    return Ok(Heard::Answer(verdict));
                }
                Some((answered, _)) if answered == number.wrapping_sub(1) => {
                    heard = Heard::EarlierAnswer;
                }
                _ => {}
            }
        }
        if is_last_read {
            return Ok(heard);
        }
    }
}
