//! Requests that a person types on the serial line: an arm's name or position, and Enter.

use crate::board::timer::now;
use defmt::{info, warn};
use heapless::Vec;
use mlsd_core::{Arm, Scheduler};

/// Each frame of `mlsd send` starts with a zero byte, and is over long before this many
/// microseconds have passed. What comes meanwhile is not typing.
const FRAME_MICROS: u64 = 500_000;

/// The line that is being typed, and the last one that was finished.
#[derive(Default)]
pub struct Typed {
    line: Vec<u8, 32>,
    finished: Vec<u8, 32>,
    is_too_long: bool,
    frame_until: u64,
}

impl Typed {
    /// Takes in a byte, and returns whether it ended a line, which should be served next.
    pub(crate) fn feed(&mut self, byte: u8) -> bool {
        if byte == 0 {
            self.frame_until = now() + FRAME_MICROS;
        }
        if now() < self.frame_until {
            (self.line, self.is_too_long) = (Vec::new(), false);
        } else if byte != b'\r' && byte != b'\n' {
            self.is_too_long |= self.line.push(byte).is_err();
        } else if core::mem::take(&mut self.is_too_long) {
            warn!("request refused: the name is too long; type the arm's position");
            self.line.clear();
        } else {
            self.finished = core::mem::take(&mut self.line);
        }
        !self.finished.is_empty()
    }

    /// Asks for the arm that a finished line names, and returns whether there was such a line.
    pub fn request<const N: usize, const K: usize>(
        &mut self,
        scheduler: &mut Scheduler<'_, N, K>,
    ) -> bool {
        if self.finished.is_empty() {
            return false;
        }
        let name = core::str::from_utf8(&self.finished).unwrap_or_default();
        let arm = scheduler.plan().arm(name).or(name.parse().ok().map(Arm::new));
        match scheduler.request(arm.unwrap_or(Arm::new(u16::MAX))) {
            Ok(()) => info!("requested {=str}", name),
            Err(error) => warn!("request refused: {}", error),
        }
        self.finished.clear();
        true
    }
}
