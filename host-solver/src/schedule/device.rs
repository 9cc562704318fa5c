//! Core's scheduler for a plan whose size is known only at run time.

use crate::error::{Error, Result};
use mlsd_core::{
    Arm, FormatError, Handover, Period, PeriodError, Plan, Plays, RequestError, Scheduler, State,
};

/// The calls of [`Scheduler`], whatever its capacity.
pub(crate) trait Device<'p>: Send {
    fn tick(&mut self) -> Plays<'_>;
    fn state(&self, arm: usize) -> State;
    fn idle_ticks(&self) -> u32;
    fn skip(&mut self, ticks: u32);
    fn fingerprint(&self, feed: &mut dyn FnMut(u32));
    fn set_available(&mut self, arm: Arm, available: bool);
    fn report_answer(&mut self, arm: Arm, was_answered: bool);
    fn set_period(&mut self, arm: Arm, period: Period) -> std::result::Result<(), PeriodError>;
    fn period(&self, arm: Arm) -> Option<Period>;
    fn request(&mut self, arm: Arm) -> std::result::Result<(), RequestError>;
    fn heard(&mut self, arm: Arm);
    fn rest_all(&mut self);
    /// The plan must be within the capacity that was given to [`start_with_capacity`].
    fn switch(&mut self, plan: Plan<'p>) -> Handover;
}

impl<'p, const N: usize> Device<'p> for Scheduler<'p, N, N> {
    fn tick(&mut self) -> Plays<'_> {
        Scheduler::tick(self)
    }

    fn state(&self, arm: usize) -> State {
        Scheduler::state(self, Arm::new(arm as u16)).unwrap_or(State::START)
    }

    fn idle_ticks(&self) -> u32 {
        Scheduler::idle_ticks(self)
    }

    fn skip(&mut self, ticks: u32) {
        Scheduler::skip(self, ticks);
    }

    fn fingerprint(&self, mut feed: &mut dyn FnMut(u32)) {
        Scheduler::fingerprint(self, &mut feed);
    }

    fn set_available(&mut self, arm: Arm, available: bool) {
        Scheduler::set_available(self, arm, available);
    }

    fn report_answer(&mut self, arm: Arm, was_answered: bool) {
        if was_answered { self.got_answer(arm) } else { self.got_no_answer(arm) }
    }

    fn set_period(&mut self, arm: Arm, period: Period) -> std::result::Result<(), PeriodError> {
        Scheduler::set_period(self, arm, period)
    }

    fn period(&self, arm: Arm) -> Option<Period> {
        Scheduler::period(self, arm)
    }

    fn request(&mut self, arm: Arm) -> std::result::Result<(), RequestError> {
        Scheduler::request(self, arm)
    }

    fn heard(&mut self, arm: Arm) {
        Scheduler::heard(self, arm);
    }

    fn rest_all(&mut self) {
        Scheduler::rest_all(self);
    }

    fn switch(&mut self, plan: Plan<'p>) -> Handover {
        Scheduler::switch(self, plan).expect("the device was started with the capacity for it")
    }
}

/// Checks the bytes of a plan file.
pub(crate) fn open(bytes: &[u8]) -> Result<Plan<'_>> {
    Plan::from_bytes(bytes).map_err(|error| {
        let fix = match error {
            FormatError::TooNew { .. } => "update mlsd",
            _ => "make one with `mlsd plan PROBLEM -o PLAN`",
        };
        Error::input(format!("not a usable plan: {error}; {fix}"))
    })
}

pub(crate) fn start(plan: Plan<'_>) -> Box<dyn Device<'_> + '_> {
    start_with_capacity(plan, plan.arms())
}

/// A device that can also switch to plans of up to this many arms.
pub(crate) fn start_with_capacity(plan: Plan<'_>, arms: usize) -> Box<dyn Device<'_> + '_> {
    const USUAL: usize = 1024;
    fn boxed<const N: usize>(plan: Plan<'_>) -> Box<dyn Device<'_> + '_> {
        let mut scheduler =
            Box::new(Scheduler::<N, N>::new(plan).expect("k is at most the arms, and those fit"));
        scheduler.prepare();
        scheduler
    }
    if arms.max(plan.arms()) <= USUAL {
        return boxed::<USUAL>(plan);
    }
    // The largest scheduler takes megabytes, and passes through the stack on its way.
    std::thread::scope(|scope| {
        let thread = std::thread::Builder::new().stack_size(64 << 20);
        let thread = thread.spawn_scoped(scope, || boxed::<0xffff>(plan));
        thread.expect("a thread can be started").join().expect("starting a plan cannot panic")
    })
}

/// The arms that a plan plays on each tick, ascending, for ever, exactly as a device would play
/// them.
///
/// ```
/// let problem = mlsd::Problem::from_toml("k = 1\n[[arm]]\nname = 'led'\ncount = 2")?;
/// let planned = mlsd::plan(&problem, &mlsd::Options::default())?;
/// let ticks: Vec<_> = mlsd::trace(planned.plan()).take(2).collect();
/// assert_ne!(ticks[0], ticks[1]);
/// # Ok::<(), mlsd::Error>(())
/// ```
pub fn trace(plan: Plan<'_>) -> impl Iterator<Item = Vec<Arm>> {
    let mut device = start(plan);
    std::iter::repeat_with(move || {
        let mut played: Vec<_> = device.tick().collect();
        played.sort_unstable();
        played
    })
}
