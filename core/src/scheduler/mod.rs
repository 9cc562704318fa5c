//! The scheduler's whole interface. Each call goes to the engine for the plan's version.
//!
//! | Module | Job |
//! |---|---|
//! | `v1`, `v2` | The engines: one for version 1, and one for versions 2 and 3 |
//! | `past` | What passes from one plan, or engine, to the next |
//! | `handover`, `snapshot`, `bookmark` | Changing plans, and going on after a reset |
//! | `backoff` | Arms that do not answer |

/// Evaluates an expression with the engine that runs the plan, and with the arms as it sees them.
macro_rules! on_engine {
    (&$scheduler:ident, |$engine:ident, $arms:pat_param| $work:expr) => {
        on_engine!(@ $scheduler, must_cast_slice, $engine, $arms, $work,)
    };
    (&mut $scheduler:ident, |$engine:ident, $arms:pat_param| $work:expr) => {
        on_engine!(@ $scheduler, must_cast_slice_mut, $engine, $arms, $work, mut)
    };
    (@ $scheduler:ident, $cast:ident, $engine:ident, $arms:pat_param, $work:expr, $($mut:tt)?) => {
        match $scheduler.version {
            crate::scheduler::Version::One => {
                let $engine = &$($mut)? $scheduler.v1;
                let $arms = bytemuck::$cast::<_, crate::scheduler::v1::Record>(&$($mut)? $scheduler.arms);
                $work
            }
            #[cfg(feature = "paced")]
            crate::scheduler::Version::Later => {
                let $engine = &$($mut)? $scheduler.v2;
                let $arms = bytemuck::$cast::<_, crate::scheduler::v2::Record>(&$($mut)? $scheduler.arms);
                $work
            }
        }
    };
}

#[cfg(feature = "paced")]
mod backoff;
mod bookmark;
mod errors;
mod handover;
mod past;
mod plays;
mod snapshot;
mod v1;
#[cfg(feature = "paced")]
mod v2;

pub use bookmark::BOOKMARK_LEN;
pub use errors::{BufferTooSmall, CapacityError};
pub use handover::Handover;
pub use plays::Plays;
pub use snapshot::{full_snapshot_len, snapshot_len};
#[cfg(feature = "paced")]
pub use v2::{PeriodError, RequestError};

use crate::top::Bid;
use crate::{Arm, FormatError, MAX_SPAN, Plan, State};
use heapless::Vec;

/// Which engine runs a plan.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Version {
    One,
    #[cfg(feature = "paced")]
    Later,
}

impl Version {
    #[inline(always)]
    fn of(plan: &Plan<'_>) -> Self {
        match plan.has_roles() {
            #[cfg(feature = "paced")]
            true => Self::Later,
            _ => Self::One,
        }
    }
}

/// Runs a plan of at most `N` arms and `K` plays a tick, for ever.
///
/// When more than k arms want a tick, the highest scores play, and **among equals the arm that
/// comes first in the problem file**. It keeps k, lengths, groups, `min_gap`, `min_rest` and
/// `max_run` over all the plays that it knows of. After a reset or a stale snapshot, see
/// [`Self::rest_all`].
///
/// ```
/// # const PLAN: &[u8] = include_bytes!("../example.plan");
/// use mlsd_core::{Arm, Plan, Scheduler};
///
/// let mut scheduler = Scheduler::<8, 2>::new(Plan::from_bytes(PLAN)?)?;
/// scheduler.set_available(Arm::new(0), false);
/// for _ in 0..20 {
///     assert!(scheduler.tick().all(|arm| arm != Arm::new(0)));
///     let idle = scheduler.idle_ticks();
///     // Sleep for 1 + idle ticks here.
///     scheduler.skip(idle);
/// }
/// # Ok::<(), Box<dyn core::error::Error>>(())
/// ```
// The engines lie side by side, since changing an enum's variant would build one on the stack.
#[derive(Clone, Debug)]
#[repr(C)] // Small fields first, where a Cortex-M0 reaches them in one instruction.
pub struct Scheduler<'p, const N: usize, const K: usize> {
    version: Version,
    /// How many of this tick's plays `next_play` has given.
    handed_out: u16,
    #[cfg(feature = "paced")]
    backoff: backoff::Backoff<N, K>,
    v1: v1::Engine<'p, K>,
    #[cfg(feature = "paced")]
    v2: v2::Engine<'p, K>,
    /// It is empty until the engine has started.
    arms: Vec<past::Words, N>,
}

/// Starting, ticking and sleeping.
impl<'p, const N: usize, const K: usize> Scheduler<'p, N, K> {
    /// Whether this scheduler has room for the plan.
    pub fn fits(plan: &Plan<'_>) -> Result<(), CapacityError> {
        let (arms, k) = (plan.arms(), plan.k());
        if arms <= N && k <= K { Ok(()) } else { Err(CapacityError { arms, k }) }
    }

    /// Starts a plan at its first tick, with every arm available and free to play.
    // A value that is filled in and then returned lies on the stack three times, and three
    // schedulers for 256 arms overflow a small chip. A plain literal is built in its final place,
    // so the arms are left to `prepare`. Until then, the calls that only read answer from the plan.
    #[inline(always)]
    pub fn new(plan: Plan<'p>) -> Result<Self, CapacityError> {
        Self::fits(&plan)?;
        Ok(Self {
            version: Version::of(&plan),
            handed_out: 0,
            #[cfg(feature = "paced")]
            backoff: backoff::Backoff::START,
            v1: v1::Engine::new(plan),
            #[cfg(feature = "paced")]
            v2: v2::Engine::new(plan),
            arms: Vec::new(),
        })
    }

    /// Reads the whole plan now, so that the first tick is as quick as any other. It is optional.
    #[inline(always)]
    pub fn prepare(&mut self) {
        if self.arms.is_empty() {
            self.start();
        }
    }

    /// The plan that is running.
    pub fn plan(&self) -> Plan<'p> {
        self.v1.plan // Every engine has it.
    }

    /// Starts the next tick, and returns the arms whose plays start on it, in no particular order.
    #[inline]
    pub fn tick(&mut self) -> Plays<'_> {
        self.handed_out = 0;
        self.prepare();
        #[cfg(feature = "paced")]
        self.count_down_tick();
        on_engine!(&mut self, |engine, arms| {
            engine.tick(arms);
            Plays::new(&engine.plays)
        })
    }

    /// The next of this tick's plays that this call has not yet given, stand-ins included.
    ///
    /// Unlike the result of [`Self::tick`] it borrows nothing, so a loop can await each play and
    /// then report on it.
    ///
    /// ```
    /// # const PLAN: &[u8] = include_bytes!("../example.plan");
    /// # let mut scheduler = mlsd_core::Scheduler::<8, 2>::new(mlsd_core::Plan::from_bytes(PLAN)?)?;
    /// # let send = |_| false;
    /// scheduler.tick();
    /// while let Some(arm) = scheduler.next_play() {
    ///     if !send(arm) {
    ///         scheduler.did_not_play(arm); // The loop comes to the stand-in by itself.
    ///     }
    /// }
    /// # Ok::<(), Box<dyn core::error::Error>>(())
    /// ```
    #[inline]
    pub fn next_play(&mut self) -> Option<Arm> {
        let arm = self.plays().get(usize::from(self.handed_out))?.arm();
        self.handed_out = self.handed_out.wrapping_add(1);
        Some(arm)
    }

    /// Starts the next tick and calls `play` for each arm, which returns whether the play happened.
    ///
    /// One that did not is handled as by [`Self::did_not_play`], and the stand-in is played at
    /// once.
    pub fn tick_with(&mut self, mut play: impl FnMut(Arm) -> bool) {
        self.tick();
        while let Some(arm) = self.next_play() {
            if !play(arm) {
                self.handed_out = self.handed_out.wrapping_sub(1);
                on_engine!(&mut self, |engine, arms| engine.replace(arms, self.handed_out.into()));
            }
        }
    }

    /// How many of the coming ticks are sure to start no play, up to [`MAX_SPAN`].
    ///
    /// This holds until the next call that changes the scheduler. Sleep, and then call
    /// [`Self::skip`].
    pub fn idle_ticks(&self) -> u32 {
        let most = u32::from(MAX_SPAN);
        if self.arms.is_empty() {
            return v1::idle_at_start(&self.plan()).min(most);
        }
        #[cfg(feature = "paced")]
        let most = most.min(self.backoff.review_in);
        on_engine!(&self, |engine, arms| engine.idle_ticks(arms, most))
    }

    /// Lets ticks pass on which no play starts, because they were idle or were lost.
    ///
    /// Rests grow, and long plays go on. An arm with a period stays due, and makes up a play or so
    /// in gaps of at least half its period. A version 1 plan keeps its phase and drops the plays.
    /// The cost is bounded by the plan's size, however many ticks pass.
    pub fn skip(&mut self, ticks: u32) {
        self.prepare();
        if ticks > 0 {
            on_engine!(&mut self, |engine, arms| engine.skip(arms, ticks));
            #[cfg(feature = "paced")]
            self.count_down(ticks);
        }
    }

    /// The state that an arm will have on the next tick, or `None` for an unknown arm.
    ///
    /// An arm with a minimum rest starts as if it had just had that rest.
    pub fn state(&self, arm: Arm) -> Option<State> {
        if self.arms.is_empty() {
            let plan = self.plan();
            return (arm.index() < plan.arms()).then(|| plan.protection(arm.index()).start());
        }
        on_engine!(&self, |engine, arms| Some(engine.state(arm, arms.get(arm.index())?)))
    }

    /// The arms whose plays are in progress on this tick, whenever they started, in any order.
    pub fn held(&self) -> impl Iterator<Item = Arm> {
        let held = Plays::new(on_engine!(&self, |engine, _| engine.short_plays()));
        #[cfg(feature = "paced")]
        let held = held.chain(self.v2.long_plays(bytemuck::must_cast_slice(&self.arms)));
        held
    }

    /// Whether a play of this arm is in progress on this tick.
    pub fn is_held(&self, arm: Arm) -> bool {
        self.held().any(|held| held == arm)
    }

    /// The ticks from the start of this tick until the first of the plays in progress has ended.
    ///
    /// [`Self::idle_ticks`] looks only for plays that start, so wake by this too to turn an output
    /// off.
    pub fn ticks_until_release(&self) -> Option<u32> {
        on_engine!(&self, |engine, arms| engine.ticks_until_release(arms))
    }
}

/// Arms that cannot play.
impl<const N: usize, const K: usize> Scheduler<'_, N, K> {
    /// Marks an arm as unavailable, or as available again, until further notice.
    ///
    /// Its slots go to the next best arm that the policy knows of. An unknown arm is ignored.
    pub fn set_available(&mut self, arm: Arm, available: bool) {
        self.prepare();
        #[cfg(feature = "paced")]
        self.set_health(arm.index(), crate::marks::OFF, if available { 0 } else { u16::MAX });
        #[cfg(not(feature = "paced"))]
        on_engine!(&mut self, |engine, arms| engine.set_available(arms, arm.index(), available));
    }

    /// Reports that a play of this tick did not happen, and returns the arm to play in its place.
    ///
    /// The arm counts as resting on this tick, so a run that it was in has ended. A paced arm stays
    /// due for a few ticks, and a request stays until it is served. The stand-in is the next arm
    /// that is due or has a score. A version 1 mirror plan knows only the arms that lost this tick,
    /// up to k of them. Nothing changes if `arm` is not among this tick's plays.
    ///
    /// For a play that went out and was not answered, call `got_no_answer`. If no arm could play
    /// because the link was busy, call [`Self::skip`] in place of the tick.
    pub fn did_not_play(&mut self, arm: Arm) -> Option<Arm> {
        let mut at = self.plays().iter().position(|play| play.arm() == arm)?;
        if at < self.handed_out.into() {
            // The stand-in must come after the plays that `next_play` has given.
            self.handed_out -= 1;
            let given = core::mem::replace(&mut at, self.handed_out.into());
            on_engine!(&mut self, |engine, _| plays::swap(&mut engine.plays, given, at));
        }
        on_engine!(&mut self, |engine, arms| engine.replace(arms, at))
    }

    /// Another name for [`Self::did_not_play`].
    pub fn failed(&mut self, arm: Arm) -> Option<Arm> {
        self.did_not_play(arm)
    }
}

/// Requests, answers, periods and long plays.
#[cfg(feature = "paced")]
impl<const N: usize, const K: usize> Scheduler<'_, N, K> {
    /// Asks for one play of an arm, as soon as its limits and the plays in progress allow.
    ///
    /// Requests that wait merge into one. An arm with a period stays on its grid. So that a flood
    /// starves nobody, a repeated request waits for the arms that were due when the last one ended.
    /// A request waits while its arm is unavailable, but not for a back-off.
    pub fn request(&mut self, arm: Arm) -> Result<(), RequestError> {
        if arm.index() >= self.plan().arms() {
            return Err(RequestError::UnknownArm);
        }
        let (engine, arms) = self.later_engine().ok_or(RequestError::Version1)?;
        engine.request(arms, arm.index() as u16)
    }

    /// Reports that an arm's value came by itself, which ends its back-off as an answer does.
    ///
    /// No slot is used, and an arm with a period or a weight is next due a period from now. Plays
    /// that are reserved or have a fixed offset keep their ticks.
    pub fn heard(&mut self, arm: Arm) {
        self.got_answer(arm);
        if let Some((engine, arms)) = self.later_engine() {
            engine.heard(arms, arm.index() as u16);
        }
    }

    /// Reports that a play went out and got no answer. Call it at any time after the play.
    ///
    /// The play has used its slot and counts for the arm's limits, unlike one that
    /// [did not happen](Self::did_not_play). The arms that were to follow it are left out. After two
    /// misses in a row the arm waits twice its usual gap, and then 4, 8 and at most 16 times that.
    /// The arms of an endpoint back off as one. Meanwhile the others take their slots.
    pub fn got_no_answer(&mut self, arm: Arm) {
        if let Some((engine, arms)) = self.later_engine() {
            engine.drop_followers(arms, arm.index() as u16);
        }
        self.back_off(arm.index());
    }

    /// Reports that a play was answered, which ends the back-off of the arm and of its endpoint.
    pub fn got_answer(&mut self, arm: Arm) {
        self.prepare();
        self.end_backoff(arm.index());
    }

    /// Caps the ticks for which an arm that does not answer sits out. With 0, none does.
    pub fn set_longest_backoff(&mut self, ticks: u32) {
        self.backoff.set_longest(ticks);
        self.review_backoff();
    }

    /// The ticks from one turn of an arm to the next, or `None` if it has no period.
    ///
    /// A turn is one play, unless the arm's limits make it play in runs. Of the arms that were
    /// planned by their weights, the periods give only the proportions.
    pub fn period(&self, arm: Arm) -> Option<crate::Period> {
        match self.version {
            Version::One => None,
            Version::Later => self.v2.period(bytemuck::must_cast_slice(&self.arms), arm.index()),
        }
    }

    /// Gives a paced arm another [period](Self::period), counted from its last turn.
    ///
    /// If the periods then do not fit, the arms that compete slow in proportion, and reserved plays
    /// stay. An arm that was planned by its weight has a period from now on. A new plan brings its
    /// own.
    pub fn set_period(&mut self, arm: Arm, period: crate::Period) -> Result<(), PeriodError> {
        let (engine, arms) = self.later_engine().ok_or(PeriodError::NotPaced)?;
        engine.set_period(arms, arm.index() as u16, period)
    }

    /// Ends an arm's play with this tick, as when its message was short.
    ///
    /// Its slot and its groups are free from the next tick on, a run that it was in is over, and
    /// its followers' delays start. If it has protective limits, they count as though the play had
    /// lasted at least its whole duration.
    pub fn end_play(&mut self, arm: Arm) {
        if let Some((engine, arms)) = self.later_engine() {
            engine.end_play(arms, arm.index() as u16);
        }
    }

    /// Makes a play in progress last until [`Self::end_play`], however long that is.
    ///
    /// It keeps its slot and its groups, and its followers wait. A play that overruns may break a
    /// promise. This returns false and changes nothing for an arm that is not playing, for one that
    /// plays in runs, and in a version 1 plan. A snapshot or a new plan takes the play as planned.
    pub fn hold_play(&mut self, arm: Arm) -> bool {
        self.later_engine().is_some_and(|(engine, arms)| engine.hold_play(arms, arm.index() as u16))
    }

    /// Feeds numbers that are equal at two moments of one undisturbed run only if the same ticks
    /// follow both. It says nothing of a version 1 plan, and needs [`Self::prepare`].
    #[doc(hidden)]
    pub fn fingerprint(&self, feed: &mut impl FnMut(u32)) {
        if self.version == Version::Later {
            self.v2.fingerprint(bytemuck::must_cast_slice(&self.arms), feed);
        }
    }

    /// The same scheduler with the lifetime of `same`, which must be the plan that is running. It
    /// lets a host free the bytes of earlier plans.
    #[doc(hidden)]
    pub fn rebind(self, same: Plan<'_>) -> Scheduler<'_, N, K> {
        let Self { version, handed_out, backoff, v1, v2, arms } = self;
        Scheduler { version, handed_out, backoff, v1: v1.rebind(same), v2: v2.rebind(same), arms }
    }
}

/// New plans and resets.
impl<'p, const N: usize, const K: usize> Scheduler<'p, N, K> {
    /// Changes to another plan between two ticks. On an error the old plan runs on.
    ///
    /// Each arm keeps its rest or run, and a play in progress keeps its slot. A plan of version 2
    /// or later also finishes the runs in progress, unless an arm's duration has changed. It goes
    /// on from where each arm stands, and keeps the requests and followers that wait.
    ///
    /// If the arms differ, they are matched by name. All of them are then available, and those that
    /// are new start as after [`Self::rest_all`]. All count as new if the tick's length differs or
    /// a plan has no names.
    pub fn switch(&mut self, plan: Plan<'p>) -> Result<Handover, CapacityError> {
        Self::fits(&plan).map(|()| self.hand_over(plan))
    }

    /// Assumes the worst of an unknown past: every arm goes to [`State::UNKNOWN`].
    ///
    /// Each arm then gets its whole minimum rest before it plays, and nothing starts until the
    /// longest play could have ended. Call this after a reset with no fresh snapshot, if a pump may
    /// have been running when the power went.
    pub fn rest_all(&mut self) {
        self.end_tick();
        on_engine!(&mut self, |engine, arms| engine.rest_all(arms));
        #[cfg(feature = "paced")]
        self.review_backoff();
    }

    /// Where the plan stands, for [`Self::resume`]. Its cost does not grow with the arms.
    ///
    /// ```
    /// # const PLAN: &[u8] = include_bytes!("../example.plan");
    /// use mlsd_core::{Handover, Plan, Scheduler};
    ///
    /// let mut before = Scheduler::<8, 2>::new(Plan::from_bytes(PLAN)?)?;
    /// before.tick();
    /// let bookmark = before.bookmark(); // Keep it in RAM that survives a reset.
    ///
    /// let mut after = Scheduler::<8, 2>::new(before.plan())?;
    /// assert_eq!(after.resume(&bookmark)?, Handover::SamePlan);
    /// assert_eq!(after.tick().next(), before.tick().next());
    /// # Ok::<(), Box<dyn core::error::Error>>(())
    /// ```
    pub fn bookmark(&self) -> [u8; BOOKMARK_LEN] {
        bookmark::write(self.plan().id(), on_engine!(&self, |engine, _| engine.positions()))
    }

    /// After a reset, goes on from a bookmark, so that the arms late in the plan get their turns.
    ///
    /// A bookmark does not hold the arms' states, so this always does [`Self::rest_all`], also on
    /// an error. A bookmark of another plan is passed over, with [`Handover::OtherArms`].
    pub fn resume(&mut self, bookmark: &[u8]) -> Result<Handover, FormatError> {
        let read = bookmark::read(bookmark).map(|(id, clocks)| (id == self.plan().id(), clocks));
        if let Ok((true, positions)) = read {
            self.end_tick();
            on_engine!(&mut self, |engine, arms| engine.seek(arms, positions));
        }
        self.rest_all();
        Ok(if read?.0 { Handover::SamePlan } else { Handover::OtherArms })
    }

    /// Saves the position in the schedule into `buffer`, and returns the part that it used.
    ///
    /// Which arms are available or answer is the application's knowledge, and is not saved.
    ///
    /// ```
    /// # const PLAN: &[u8] = include_bytes!("../example.plan");
    /// use mlsd_core::{Handover, Plan, Scheduler, snapshot_len};
    ///
    /// let plan = Plan::from_bytes(PLAN)?;
    /// let mut before = Scheduler::<8, 2>::new(plan)?;
    /// before.tick();
    /// let mut buffer = [0; snapshot_len(8)];
    /// let snapshot = before.snapshot(&mut buffer)?;
    ///
    /// let mut after = Scheduler::<8, 2>::new(plan)?;
    /// assert_eq!(after.restore(snapshot)?, Handover::SamePlan);
    /// assert_eq!(after.tick().next(), before.tick().next());
    /// # Ok::<(), Box<dyn core::error::Error>>(())
    /// ```
    pub fn snapshot<'b>(&self, buffer: &'b mut [u8]) -> Result<&'b [u8], BufferTooSmall> {
        self.write_snapshot(buffer)
    }

    /// Goes on from the snapshot at the start of `bytes`. On an error nothing changes.
    ///
    /// A snapshot of another plan is taken over as by [`Self::switch`], if it is for the same arms
    /// or has their names. Report the ticks since the snapshot with [`Self::skip`]. If arms may
    /// have been played since, call [`Self::rest_all`] too.
    pub fn restore(&mut self, bytes: &[u8]) -> Result<Handover, FormatError> {
        self.read_snapshot(bytes)
    }
}

/// What the calls above share.
impl<'p, const N: usize, const K: usize> Scheduler<'p, N, K> {
    #[inline(never)]
    fn start(&mut self) {
        let _ = self.arms.resize_default(self.plan().arms()); // `fits` saw to the room.
        on_engine!(&mut self, |engine, arms| engine.start(arms));
    }

    /// Ends the tick in progress, so that no more of its plays can be reported on.
    fn end_tick(&mut self) {
        self.prepare();
        on_engine!(&mut self, |engine, arms| engine.end_tick(arms));
    }

    /// The plays that start on the tick in progress.
    #[inline(always)]
    fn plays(&self) -> &[Bid] {
        on_engine!(&self, |engine, _| &engine.plays)
    }

    /// Whether an arm is in a turn whose later plays are still to start.
    pub(crate) fn has_unfinished_turn(&self) -> bool {
        on_engine!(&self, |engine, _| engine.has_unfinished_turn())
    }

    /// The engine for versions 2 and 3, if it runs the plan. Either engine has started after this.
    #[cfg(feature = "paced")]
    fn later_engine(&mut self) -> Option<(&mut v2::Engine<'p, K>, &mut [v2::Record])> {
        self.prepare();
        let arms = bytemuck::must_cast_slice_mut(&mut self.arms);
        (self.version == Version::Later).then_some((&mut self.v2, arms))
    }
}
