//! Core's scheduler, with arms by name.

use crate::errors::refused;
use crate::names::Names;
use crate::plan::Plan;
use mlsd_core::{Arm, FormatError, Handover, Period, State, full_snapshot_len};
use pyo3::prelude::*;
use pyo3::types::PyString;
use std::borrow::Cow;

const MAX_K: usize = 4096;

/// It has room for as many arms as a plan can have, so that it can switch to any plan.
type Core<'p> = mlsd_core::Scheduler<'p, 0xffff, MAX_K>;
type Boxed<'p> = Box<Core<'p>>;

self_cell::self_cell!(
    struct Running {
        owner: Py<Plan>,
        #[covariant]
        dependent: Boxed,
    }
);

/// A `Core` takes megabytes, and passes through the stack when it is made or copied.
fn on_a_large_stack<T: Send>(work: impl FnOnce() -> PyResult<T> + Send) -> PyResult<T> {
    std::thread::scope(|scope| {
        let thread = std::thread::Builder::new().stack_size(64 << 20).spawn_scoped(scope, work)?;
        thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })
}

fn too_wide(error: mlsd_core::CapacityError) -> PyErr {
    refused(format!(
        "the plan has k = {}, and a Scheduler takes up to {MAX_K}; split the problem",
        error.k
    ))
}

fn handover(kept: Handover) -> &'static str {
    match kept {
        Handover::SamePlan => "same_plan",
        Handover::SameArms => "same_arms",
        _ => "other_arms",
    }
}

/// The calls of `mlsd.Scheduler`, which adds what a loop in real time needs.
#[pyclass(subclass, module = "mlsd._native")]
pub(crate) struct Scheduler(Running);

impl Scheduler {
    pub(crate) fn core(&self) -> &Core<'_> {
        self.0.borrow_dependent()
    }

    pub(crate) fn change<T>(&mut self, change: impl FnOnce(&mut Core<'_>) -> T) -> T {
        self.0.with_dependent_mut(|_, core| change(core))
    }

    fn names(&self) -> &Names {
        &self.0.borrow_owner().get().names
    }

    fn change_arm<T>(
        &mut self,
        arm: &Bound<'_, PyAny>,
        change: impl FnOnce(&mut Core<'_>, Arm) -> T,
    ) -> PyResult<T> {
        let arm = self.names().find(arm)?;
        Ok(self.change(|core| change(core, arm)))
    }

    fn go_on_from(
        &mut self,
        what: &str,
        go_on: impl FnOnce(&mut Core<'_>) -> Result<Handover, FormatError> + Send,
    ) -> PyResult<&'static str> {
        let unusable = |error| refused(format!("not a usable {what}: {error}"));
        on_a_large_stack(|| self.change(go_on).map(handover).map_err(unusable))
    }
}

#[pymethods]
impl Scheduler {
    #[new]
    fn new(plan: Py<Plan>) -> PyResult<Self> {
        fn start(plan: &Py<Plan>) -> PyResult<Boxed<'_>> {
            Core::new(plan.get().borrowed()).map(Box::new).map_err(too_wide)
        }
        on_a_large_stack(|| Running::try_new(plan, start)).map(Self)
    }

    /// The plan that is running.
    #[getter]
    fn plan(&self, py: Python<'_>) -> Py<Plan> {
        self.0.borrow_owner().clone_ref(py)
    }

    /// Starts the next tick, and returns the arms whose plays start on it, in no particular order.
    fn tick(&mut self, py: Python<'_>) -> Vec<Py<PyString>> {
        self.0.with_dependent_mut(|plan, core| {
            core.tick().map(|arm| plan.get().names.of(py, arm)).collect()
        })
    }

    /// Gives this tick's plays one by one, stand-ins included, and then None.
    fn next_play(&mut self, py: Python<'_>) -> Option<Py<PyString>> {
        self.change(|core| core.next_play()).map(|arm| self.names().of(py, arm))
    }

    /// Plays an arm once, as soon as its limits and the plays in progress allow. Repeats merge.
    fn request(&mut self, arm: &Bound<'_, PyAny>) -> PyResult<()> {
        let requested = self.change_arm(arm, |core, arm| core.request(arm))?;
        requested.map_err(|error| refused(format!("arm {arm:?}: {error}")))
    }

    /// Reports that an arm's value came by itself. It uses no slot, and its next play is a period
    /// later.
    fn heard(&mut self, arm: &Bound<'_, PyAny>) -> PyResult<()> {
        self.change_arm(arm, |core, arm| core.heard(arm))
    }

    /// Makes a play of this tick last until `end_play`, and returns whether it could.
    fn _hold_play(&mut self, arm: &Bound<'_, PyAny>) -> PyResult<bool> {
        self.change_arm(arm, |core, arm| core.hold_play(arm))
    }

    /// Reports that a play of this tick did not happen, and returns the arm that stands in, if any.
    ///
    /// The arm counts as resting. `next_play` gives the stand-in too.
    fn did_not_play(&mut self, arm: &Bound<'_, PyAny>) -> PyResult<Option<Py<PyString>>> {
        let stand_in = self.change_arm(arm, |core, arm| core.did_not_play(arm))?;
        Ok(stand_in.map(|stand_in| self.names().of(arm.py(), stand_in)))
    }

    /// Reports that a play went out and got no answer. It used its slot, and the arm's tries back
    /// off.
    fn got_no_answer(&mut self, arm: &Bound<'_, PyAny>) -> PyResult<()> {
        self.change_arm(arm, |core, arm| core.got_no_answer(arm))
    }

    /// Reports that a play was answered, which ends the arm's back-off.
    fn got_answer(&mut self, arm: &Bound<'_, PyAny>) -> PyResult<()> {
        self.change_arm(arm, |core, arm| core.got_answer(arm))
    }

    fn _set_longest_backoff(&mut self, ticks: u32) {
        self.change(|core| core.set_longest_backoff(ticks));
    }

    /// Marks an arm as unavailable, or as available again, until further notice.
    fn set_available(&mut self, arm: &Bound<'_, PyAny>, available: bool) -> PyResult<()> {
        self.change_arm(arm, |core, arm| core.set_available(arm, available))
    }

    /// The arms whose plays are in progress.
    fn held(&self, py: Python<'_>) -> Vec<Py<PyString>> {
        self.core().held().map(|arm| self.names().of(py, arm)).collect()
    }

    /// Whether a play of the arm is in progress.
    fn is_held(&self, arm: &Bound<'_, PyAny>) -> PyResult<bool> {
        Ok(self.core().is_held(self.names().find(arm)?))
    }

    /// Ends an arm's play early, which frees its slot and its groups.
    fn end_play(&mut self, arm: &Bound<'_, PyAny>) -> PyResult<()> {
        self.change_arm(arm, |core, arm| core.end_play(arm))
    }

    /// The ticks from the start of this one until a play in progress ends, or None if there is
    /// none.
    fn ticks_until_release(&self) -> Option<u32> {
        self.core().ticks_until_release()
    }

    /// On how many of the coming ticks no play starts. Sleep, and then call `skip`.
    fn idle_ticks(&self) -> u32 {
        self.core().idle_ticks()
    }

    /// Lets ticks pass with no play, because they were idle or were missed.
    fn skip(&mut self, ticks: u32) {
        self.change(|core| core.skip(ticks));
    }

    fn _set_period(&mut self, arm: &Bound<'_, PyAny>, ticks: u64, parts: u64) -> PyResult<()> {
        let period = Period::ratio(ticks, parts).ok_or_else(|| refused("that is no period"))?;
        let changed = self.change_arm(arm, |core, arm| core.set_period(arm, period))?;
        changed.map_err(|error| refused(format!("arm {arm:?}: {error}")))
    }

    fn _period(&self, arm: &Bound<'_, PyAny>) -> PyResult<Option<(u64, u16)>> {
        Ok(self.core().period(self.names().find(arm)?).map(Period::as_ratio))
    }

    /// An arm's state on the next tick: +u after u ticks of rest, and -j after j plays in a row.
    fn state(&self, arm: &Bound<'_, PyAny>) -> PyResult<i32> {
        Ok(self.core().state(self.names().find(arm)?).unwrap_or(State::START).get())
    }

    /// Changes to another plan between two ticks, and says how much of the past it kept.
    ///
    /// Arms are matched by name. On an error the old plan runs on.
    fn switch(&mut self, plan: Py<Plan>) -> PyResult<&'static str> {
        let (old, mut kept) = (self.core(), Handover::OtherArms);
        self.0 = on_a_large_stack(|| {
            Running::try_new(plan, |plan| {
                let (mut core, plan) = (old.clone(), plan.get().borrowed());
                kept = core.switch(plan).map_err(too_wide)?;
                Ok(Box::new(core.rebind(plan)))
            })
        })?;
        Ok(handover(kept))
    }

    /// Assumes the worst of an unknown past: each arm gets its whole minimum rest before it plays.
    fn rest_all(&mut self) {
        self.change(|core| core.rest_all());
    }

    /// Saves every arm's state. Which arms are available is not saved.
    fn snapshot(&self) -> PyResult<Vec<u8>> {
        let mut buffer = vec![0; full_snapshot_len(self.core().plan().arms())];
        self.core().snapshot(&mut buffer).map(<[u8]>::to_vec).map_err(refused)
    }

    /// Goes on from a snapshot, and says how much of the past it kept. On an error nothing changes.
    ///
    /// Report the ticks since the snapshot with `skip`. If arms may have been played since, call
    /// `rest_all` too.
    fn restore(&mut self, snapshot: Cow<'_, [u8]>) -> PyResult<&'static str> {
        self.go_on_from("snapshot", |core| core.restore(&snapshot))
    }

    /// Saves only where the plan stands, which is cheap enough for every tick.
    fn bookmark(&self) -> Vec<u8> {
        self.core().bookmark().to_vec()
    }

    /// Goes on from a bookmark after a restart. The arms' past is taken at its worst, as by
    /// `rest_all`.
    fn resume(&mut self, bookmark: Cow<'_, [u8]>) -> PyResult<&'static str> {
        self.go_on_from("bookmark", |core| core.resume(&bookmark))
    }
}
