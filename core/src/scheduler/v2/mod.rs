//! Runs a plan of version 2 or 3: reserved plays first, and then the best of the rest.
//!
//! An arm plays in *turns* of one play or more. On each tick, the turns in progress go on, and then
//! these offer new ones for as long as there is room:
//!
//! | File | Offers |
//! |---|---|
//! | `timetable` | Reserved turns, which play on their very tick and so keep promises |
//! | `agenda` | Turns with a fixed offset, and then followers |
//! | `requests` | The arms that the application has asked for |
//! | `timetable` | The rings that are not reserved |
//! | `paces` | Arms that are due, by earliest deadline; then those that take the spare slots |
//! | `scores` | The highest scores at the arms' actual states |
//!
//! `turns` starts and ends their turns, and `admission` says whether the limits let one start.
//! `queue` keeps a clock, `place` puts the arms on the clocks, and `idle` lets ticks pass.

mod admission;
mod agenda;
mod errors;
mod fingerprint;
mod idle;
mod paces;
mod place;
mod queue;
mod record;
mod requests;
mod scores;
pub(super) mod snapshot;
mod timetable;
mod turns;

pub use errors::{PeriodError, RequestError};
pub(super) use record::Record;

use crate::model::END;
use crate::pace::SWEEP_TICKS;
use crate::plan::v2::{Extension, RUNS_VERSION_3, Role};
use crate::rounds::Stage;
use crate::top::Bid;
use crate::{Arm, Plan, State};
use heapless::Vec;
use queue::Queue;
use requests::Serve;
use turns::Hold;

#[derive(Clone, Debug)]
#[repr(C)] // Small fields first, where a Cortex-M0 reaches them in one instruction.
pub(super) struct Engine<'p, const K: usize> {
    status: Status,
    pub(super) plays: Vec<Bid, K>,
    plan: Plan<'p>,
    extension: Extension<'p>,
    /// The turns in progress. Where no arm has a length, a run or a group, none is listed but those
    /// that the application holds.
    holds: Vec<Hold, K>,
    /// The best scores of this tick.
    bench: Vec<Bid, K>,
    /// What serves requests, once there has been one. Firmware that makes none does not link it.
    serve_requests: Option<Serve<K>>,
    /// The clock of periods and of the agenda, which counts every tick.
    paces: Queue,
    /// The clock of weights, which runs ahead rather than leave a slot idle.
    spare: Queue,
    /// The clock of rings and reserved periods, which waits when a step falls on a lost tick.
    timetable: Queue,
}

/// The engine's plain numbers.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
struct Status {
    /// No arm has a limit, a length, a group, a link or a request, so any that is due may start.
    is_plain: bool,
    /// It is plain, and a tick has nothing to do but to serve either the paces or the spare clock.
    has_one_clock: bool,
    /// Some arm has a fixed offset.
    has_offsets: bool,
    /// Some arm has a mark that holds only for the tick in progress.
    has_passing_marks: bool,
    /// Since the last requested turn, no ring, weight or score has had one.
    others_are_owed: bool,
    /// A claim has depended on the clock itself, so a cycle must bring that round too.
    goes_by_stretches: bool,
    /// The steps that the timetable has taken since it fell behind the fixed offsets.
    late_steps: u8,
    /// The length that this tick's plays may reach.
    quota: u16,
    /// The first arm that found one of its groups full on this tick, or [`END`].
    claimant: u16,
    /// This tick's plays that did not happen.
    failures: u16,
    /// The arms that are unavailable.
    absent: u16,
    /// The arms that are requested.
    requests: u16,
    /// The first of the followers and fixed turns, in the order in which they fall due.
    agenda: u16,
    /// The tick in progress. It wraps.
    now: u32,
    /// For this many ticks no play starts, since plays that the plan does not know may go on.
    quiet: u32,
    /// For this many ticks the scores stand in for the rings that are not reserved.
    unsettled: u32,
    /// The ticks that the timetable has lost and may make up.
    lag: u32,
    /// The tick after the last turn of the present round of requests.
    round_end: u32,
}

impl Status {
    const START: Self = Self {
        is_plain: false,
        has_one_clock: false,
        has_offsets: false,
        has_passing_marks: false,
        others_are_owed: false,
        goes_by_stretches: false,
        late_steps: 0,
        quota: 0,
        claimant: END,
        failures: 0,
        absent: 0,
        requests: 0,
        agenda: END,
        now: 0,
        quiet: 0,
        unsettled: 0,
        lag: 0,
        round_end: requests::LONG_AGO.wrapping_neg(),
    };
}

impl<'p, const K: usize> Engine<'p, K> {
    /// An engine that is yet to be started.
    #[inline(always)]
    pub(super) fn new(plan: Plan<'p>) -> Self {
        Self {
            status: Status::START,
            plays: Vec::new(),
            plan,
            extension: Extension::default(),
            holds: Vec::new(),
            bench: Vec::new(),
            serve_requests: None,
            paces: Queue::UNUSED,
            spare: Queue::UNUSED,
            timetable: Queue::UNUSED,
        }
    }

    /// Takes a plan, which it may or may not be the one to run.
    pub(super) fn set_plan(&mut self, plan: Plan<'p>) {
        (self.plan, self.extension) = (plan, plan.extension());
        if !plan.has_roles() {
            self.holds.clear();
        }
    }

    /// The same state, for a copy of the same plan.
    pub(super) fn rebind(self, plan: Plan<'_>) -> Engine<'_, K> {
        let Self { status, plays, holds, bench, serve_requests, paces, spare, timetable, .. } =
            self;
        let extension = plan.extension();
        Engine {
            status,
            plays,
            plan,
            extension,
            holds,
            bench,
            serve_requests,
            paces,
            spare,
            timetable,
        }
    }

    /// Starts the next tick, and lists its plays.
    #[inline(never)]
    pub(super) fn tick(&mut self, arms: &mut [Record]) {
        self.plays.clear();
        self.status.now = self.status.now.wrapping_add(1);
        if !self.status.has_one_clock {
            self.tick_in_full(arms);
        } else {
            let queue = if self.paces.is_used { &mut self.paces } else { &mut self.spare };
            let quota = self.status.quota.into();
            queue.tick(arms);
            queue.play_first(arms, &mut self.plays, quota, self.status.now);
            if self.plays.len() < quota && (queue.ready != END || self.spare.is_used) {
                self.fill(arms);
            }
        }
        if self.status.now.is_multiple_of(SWEEP_TICKS) {
            self.sweep(arms);
        }
    }

    /// A tick of any plan.
    #[inline(never)]
    fn tick_in_full(&mut self, arms: &mut [Record]) {
        self.clear_passing_marks(arms);
        self.status.unsettled = self.status.unsettled.saturating_sub(1);
        if !self.holds.is_empty() {
            self.continue_turns(arms);
        }
        if self.status.quiet > 0 {
            self.pass_clocks(arms, 1);
            return;
        }
        let taken = self.holds.len().saturating_sub(self.plays.len());
        self.status.quota = self.plan.k().saturating_sub(taken) as u16;
        for queue in [&mut self.timetable, &mut self.paces, &mut self.spare] {
            if queue.is_used {
                queue.tick(arms);
            }
        }
        let has_steps = self.timetable.ready != END;
        if has_steps {
            self.take_steps(arms, true);
        }
        self.serve_urgent(arms);
        if has_steps {
            self.take_steps(arms, false);
            self.catch_up(arms);
        }
        self.fill(arms);
    }

    /// Serves what goes before every turn but the reserved ones.
    #[inline(always)]
    fn serve_urgent(&mut self, arms: &mut [Record]) {
        if RUNS_VERSION_3 && self.status.agenda != END {
            self.serve_agenda(arms);
        }
        self.offer_requests(arms, Stage::First);
    }

    /// Gives the slots that are left to periods, weights, scores, and the requests that yielded.
    #[inline(never)]
    fn fill(&mut self, arms: &mut [Record]) {
        if self.paces.ready != END {
            self.serve(arms, Role::Pace);
        }
        let before = self.plays.len();
        while self.spare.is_used {
            self.serve(arms, Role::Spare);
            if !(self.has_free_slot() && self.run_ahead(arms)) {
                break;
            }
        }
        if self.has_scores_on() {
            self.fill_by_score(arms);
        }
        if !self.status.is_plain {
            if self.plays.len() > before {
                self.others_have_played();
            }
            self.offer_requests(arms, Stage::Last);
        }
    }

    /// Works out which steps of a tick can be left out. It must follow whatever could add one.
    #[inline(never)]
    fn choose_path(&mut self) {
        let status = &mut self.status;
        status.is_plain = !self.plan.is_protected()
            && self.extension.links().followers.is_empty()
            && self.extension.links().waits.is_empty()
            && !status.has_offsets
            && self.extension.turns.is_empty()
            && self.holds.is_empty()
            && status.requests == 0
            && !(status.has_passing_marks || status.others_are_owed);
        status.has_one_clock = status.is_plain
            && !self.timetable.is_used
            && self.paces.is_used != self.spare.is_used
            && self.extension.scores.is_empty()
            && status.quiet == 0;
        if status.has_one_clock {
            status.quota = self.plan.k() as u16;
        }
    }

    #[inline(always)]
    fn has_free_slot(&self) -> bool {
        self.plays.len() < self.status.quota.into()
    }

    /// Takes back the play at `at`, and gives its place to a stand-in, or else to the last play.
    pub(super) fn replace(&mut self, arms: &mut [Record], at: usize) -> Option<Arm> {
        let last = self.plays.pop()?;
        let failed = self.plays.get_mut(at).map_or(last, |play| core::mem::replace(play, last));
        self.take_back(arms, failed);
        let before = self.plays.len();
        self.status.quota = self.status.quota.min(before.wrapping_add(1) as u16);
        self.serve_urgent(arms);
        self.fill(arms);
        let stand_in = *self.plays.get(before)?;
        super::plays::swap(&mut self.plays, at, before);
        Some(stand_in.arm())
    }

    /// Ends the tick in progress, so that no more of its plays can be reported on.
    pub(super) fn end_tick(&mut self, _: &mut [Record]) {
        self.plays.clear();
    }

    /// An arm's state on the next tick.
    pub(super) fn state(&self, _: Arm, record: &Record) -> State {
        record.state(self.status.now.wrapping_add(1))
    }

    /// The ticks of rest that an arm will have had on the next tick.
    pub(super) fn rest(&self, _: usize, record: &Record) -> i32 {
        record.rest(self.status.now.wrapping_add(1))
    }

    /// The ticks between an arm's turns as a rule, unless only requests give it any.
    pub(super) fn usual_gap(&self, record: &Record) -> Option<u32> {
        let scores = self.extension.scores_at(record.scores_at());
        let scored = scores.map_or(0, |scores| scores.by_gap.len() as u32);
        match record.role() {
            Role::OnDemand => None,
            Role::None => Some(scored),
            role if role.is_ring() => Some(self.plan.step(record.step())?.rest.max(scored)),
            _ => Some(record.pace.whole),
        }
    }

    /// Whether an arm plays without being asked to, by the application or by a leader.
    pub(super) fn has_own_turns(&self, record: &Record) -> bool {
        !matches!(record.role(), Role::OnDemand | Role::Follower)
    }

    /// The ticks by which an arm's rest is past its usual gap, if it can have a turn of its own.
    pub(super) fn overdue(&self, record: &Record) -> Option<i32> {
        let gap = self.usual_gap(record)?;
        let has_turns = self.has_own_turns(record) && !record.is(crate::marks::OFF);
        has_turns.then(|| record.rest(self.status.now).saturating_sub_unsigned(gap))
    }

    pub(super) fn next_in_endpoint(&self, arm: usize) -> usize {
        self.extension.links().next_in_endpoint(arm)
    }

    /// The ticks for which no play is to start.
    pub(super) fn quiet(&self) -> u32 {
        self.status.quiet
    }

    /// Where each clock stands, in the order of [`Role::clock`].
    pub(super) fn positions(&self) -> [u64; 3] {
        [self.timetable.position(), self.paces.position(), self.spare.position()]
    }

    /// The clock of an arm with this role.
    #[inline(always)]
    fn queue(&mut self, role: Role) -> &mut Queue {
        match role.clock() {
            0 => &mut self.timetable,
            1 => &mut self.paces,
            _ => &mut self.spare,
        }
    }

    /// The tick that the clock of an arm with this role shows.
    fn clock(&self, role: Role) -> u32 {
        let clocks = [self.timetable.clock, self.paces.clock, self.spare.clock];
        clocks.get(role.clock()).copied().unwrap_or(0)
    }

    /// Notes that the arms may not be in the states that the rings expect.
    fn upset(&mut self) {
        self.status.unsettled = self.extension.settle;
    }

    /// Whether the scores stand in for the rings that are not reserved.
    #[inline(always)]
    fn is_bad_day(&self) -> bool {
        self.extension.settle > 0 && (self.status.unsettled > 0 || self.status.absent > 0)
    }

    #[inline(always)]
    fn has_scores_on(&self) -> bool {
        !self.extension.scores.is_empty() && (self.extension.settle == 0 || self.is_bad_day())
    }
}
