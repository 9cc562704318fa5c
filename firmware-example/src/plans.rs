//! The plan in flash, and new ones from `mlsd send`.

use crate::Typed;
use crate::board::timer::{now, sleep_until};
use crate::board::{flash::Flash, serial::Serial};
use defmt::{info, unwrap, warn};
use mlsd_core::update::{MappedFlash, Updater, Work};
use mlsd_core::{Plan, Scheduler};

/// The plan of `station.toml`, for when flash has none.
static SAMPLE: &[u8] = include_bytes!("sample.plan");

/// Keeps the plans for a `Scheduler<N, K>`.
pub struct Plans<const N: usize, const K: usize> {
    updater: Updater<Flash, N, K>,
    serial: Serial,
    /// What comes over the serial line between plans.
    pub typed: Typed,
    /// The wake-up that an erase is waiting for.
    erase_after: Option<u64>,
}

impl<const N: usize, const K: usize> Plans<N, K> {
    pub fn new(flash: Flash, serial: Serial) -> Self {
        Self { updater: Updater::new(flash), serial, typed: Typed::default(), erase_after: None }
    }

    /// The plan to run.
    pub fn active(&self) -> Plan<'static> {
        let bytes = match self.updater.active() {
            // SAFETY: the updater does not write the active slot, and `main` lets go of a plan as
            // soon as it is given the next one.
            Some(slot) => unsafe { Flash::lasting(slot) },
            None => {
                self.explain_empty_flash();
                SAMPLE
            }
        };
        let plan = unwrap!(self.updater.active_plan(bytes));
        info!("running plan {=u32:08x}", plan.id());
        plan
    }

    /// Does a small slice of an update, and returns the new plan after the last one. Switch to it
    /// before the next call, which may erase the old plan. `wake` is when the next tick is due.
    pub fn receive(&mut self, wake: u64) -> Option<Plan<'static>> {
        while let Some(byte) = self.serial.read() {
            self.updater.feed(byte);
            if self.typed.feed(byte) {
                break;
            }
        }
        // An erase cannot be sliced. One that would make the next tick late comes just after it.
        if self.updater.pending()? == Work::Erase
            && wake < now() + Flash::ERASE_MICROS
            && wake == *self.erase_after.get_or_insert(wake)
        {
            return None;
        }
        self.erase_after = None;
        let answer = self.updater.work()?;
        self.serial.write(answer.reply);
        if let Some(refusal) = answer.refusal {
            warn!("update refused: {}", refusal);
        }
        answer.switched.then(|| self.active())
    }

    /// Whether [`Self::receive`] has more to do at once, so that the core should not sleep.
    pub fn is_busy(&self) -> bool {
        self.updater.pending().is_some() && self.erase_after.is_none()
    }

    /// Does nothing but wait for a new plan.
    pub fn wait_for_next(&mut self) -> Plan<'static> {
        loop {
            match self.receive(u64::MAX) {
                Some(plan) => return plan,
                None if self.is_busy() => {}
                None => sleep_until(u64::MAX),
            }
        }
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
