//! The plan in flash, and new ones from `mlsd send`.

use crate::board::{flash::Flash, serial::Serial};
use defmt::{info, unwrap, warn};
use mlsd_core::update::{MappedFlash, Updater};
use mlsd_core::{Plan, Scheduler};

/// The plan of `station.toml`, for when flash has none.
static SAMPLE: &[u8] = include_bytes!("sample.plan");

/// Keeps the plans for a `Scheduler<N, K>`.
pub struct Plans<const N: usize, const K: usize> {
    updater: Updater<Flash, N, K>,
    serial: Serial,
}

impl<const N: usize, const K: usize> Plans<N, K> {
    pub fn new(flash: Flash, serial: Serial) -> Self {
        Self { updater: Updater::new(flash), serial }
    }

    /// The plan to run.
    pub fn active(&self) -> Plan<'static> {
        let bytes = match self.updater.active() {
            // SAFETY: the updater does not write the active slot, and `main` lets go of a plan as
            // soon as `receive` returns the next one.
            Some(slot) => unsafe { Flash::lasting(slot) },
            None => {
                self.explain_empty_flash();
                SAMPLE
            }
        };
        let plan = unwrap!(Plan::from_bytes(bytes));
        info!("running plan {=u32:08x}", plan.id());
        plan
    }

    /// Serves the serial line, and returns a new plan once all of it has arrived. Switch to it
    /// before the next call, which may erase the old one.
    pub fn receive(&mut self) -> Option<Plan<'static>> {
        while let Some(byte) = self.serial.read() {
            let Some(answer) = self.updater.receive(byte) else { continue };
            self.serial.write(answer.reply);
            if let Some(refusal) = answer.refusal {
                warn!("update refused: {}", refusal);
            }
            return answer.switched.then(|| self.active());
        }
        None
    }

    fn explain_empty_flash(&self) {
        let plan = Plan::from_bytes(self.updater.flash().mapped());
        match plan.map(|plan| Scheduler::<N, K>::fits(&plan)) {
            Err(error) => warn!("no usable plan in flash: {}", error),
            Ok(Err(error)) => warn!("no usable plan in flash: {}", error),
            Ok(Ok(())) => warn!("no usable plan in flash: it is longer than a slot"),
        }
    }
}
