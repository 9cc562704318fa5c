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
                "the device did not answer in {} tries of {:?}; check the port, the baud rate and that its firmware takes updates. {outlook}",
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
    use io::ErrorKind::{Interrupted, TimedOut, WouldBlock};
    let (mut deframer, mut frame, mut received) = (Deframer::default(), [0; MAX_FRAME], [0; 256]);
    let frame = encode_frame(
        &postcard::to_stdvec(&(number, request)).map_err(io::Error::other)?,
        &mut frame,
    );
    for _ in 0..=options.retries {
        match line.write_all(frame) {
            Err(error) if error.kind() != TimedOut => return Err(error),
            _ => {}
        }
        let sent = Instant::now();
        while sent.elapsed() < options.timeout {
            let count = match line.read(&mut received) {
                Err(error) if matches!(error.kind(), TimedOut | WouldBlock | Interrupted) => 0,
                count => count?,
            };
            for &byte in &received[..count] {
                if let Some((_, reply)) =
                    deframer.feed(byte).map(verdict).filter(|reply| reply.0 == number)
                {
                    return Ok(Some(reply));
                }
            }
        }
    }
    Ok(None)
}
