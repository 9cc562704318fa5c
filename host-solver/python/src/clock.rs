//! Core's clock, in seconds.

use crate::errors::refused;
use crate::scheduler::Scheduler;
use pyo3::prelude::*;

fn micros(seconds: f64) -> PyResult<u64> {
    match (seconds * 1e6).round() {
        micros @ 0.0..1e19 => Ok(micros as u64),
        _ => Err(refused(format!("{seconds} is no time; give seconds from 0 up"))),
    }
}

fn seconds(micros: u64) -> f64 {
    micros as f64 / 1e6
}

/// Turns times into a scheduler's ticks. Times are seconds, as from `time.monotonic`.
///
/// The first tick is due `now`. With `holds_outputs`, as for relays, it also wakes when a play
/// ends.
#[pyclass(module = "mlsd")]
pub(crate) struct Clock(mlsd_core::Clock);

#[pymethods]
impl Clock {
    #[new]
    #[pyo3(signature = (tick, now, *, holds_outputs = false))]
    fn new(tick: Option<f64>, now: f64, holds_outputs: bool) -> PyResult<Self> {
        let clock = mlsd_core::Clock::new(tick.map(micros).transpose()?, micros(now)?);
        let clock = clock.map_err(refused)?;
        Ok(Self(if holds_outputs { clock.holding_outputs() } else { clock }))
    }

    /// Changes the length of a tick, as a new plan may need.
    fn set_tick(&mut self, tick: Option<f64>) -> PyResult<()> {
        self.0.set_tick(tick.map(micros).transpose()?).map_err(refused)
    }

    /// Says what time it is, and returns whether a tick began. `next_play` then gives its plays.
    ///
    /// It skips idle and late ticks itself, and may be called early or often.
    fn tick(&mut self, scheduler: &mut Scheduler, now: f64) -> PyResult<bool> {
        let now = micros(now)?;
        Ok(scheduler.change(|core| self.0.tick(core, now)))
    }

    /// When to call `tick` again. Ask after reporting on the tick's plays.
    fn wake_at(&self, scheduler: &Scheduler) -> f64 {
        seconds(self.0.wake_at(scheduler.core()))
    }

    /// For how long late wake-ups have held the plan back.
    fn delay(&self) -> f64 {
        seconds(self.0.delay())
    }
}
