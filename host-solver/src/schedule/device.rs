//! Core's scheduler for a plan whose size is known only at run time.

use mlsd_core::{Arm, Plan, Plays, Scheduler, State};

pub(crate) trait Device: Send {
    fn tick(&mut self) -> Plays<'_>;
    fn state(&self, arm: usize) -> State;
    fn idle_ticks(&self) -> u32;
    fn skip(&mut self, ticks: u32);
    fn set_available(&mut self, arm: Arm, available: bool);
    fn fingerprint(&self, feed: &mut dyn FnMut(u32));
}

impl<const N: usize> Device for Scheduler<'_, N, N> {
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

    fn set_available(&mut self, arm: Arm, available: bool) {
        Scheduler::set_available(self, arm, available);
    }

    fn fingerprint(&self, mut feed: &mut dyn FnMut(u32)) {
        Scheduler::fingerprint(self, &mut feed);
    }
}

pub(crate) fn start(plan: Plan<'_>) -> Box<dyn Device + '_> {
    fn boxed<const N: usize>(plan: Plan<'_>) -> Option<Box<dyn Device + '_>> {
        let mut scheduler = Box::new(Scheduler::<N, N>::new(plan).ok()?);
        scheduler.prepare();
        Some(scheduler)
    }
    // The largest scheduler takes over a megabyte, and passes through the stack on its way.
    let on_a_large_stack = || {
        std::thread::scope(|scope| {
            let thread = std::thread::Builder::new().stack_size(32 << 20);
            thread.spawn_scoped(scope, || boxed::<0xffff>(plan)).ok()?.join().ok()?
        })
    };
    boxed::<1024>(plan).or_else(on_a_large_stack).expect("a plan has at most 65,535 arms")
}

/// The arms that a plan plays on each tick, ascending, for ever, exactly as a device would play them.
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
