//! One arm as a state machine, which on each tick is held or rests.

use crate::problem::ArmSpec;
use mlsd_core::State;

/// One state of one arm. A move that its limits forbid has no next state.
#[derive(Clone, Copy)]
pub(super) struct Node {
    /// What being held on this tick earns: the payoff of a play that starts, or 0 within a play.
    pub(super) payoff: f64,
    pub(super) if_held: Option<usize>,
    pub(super) if_resting: Option<usize>,
}

/// An arm's states: each tick of a run, then each of a rest, and then those before its first play.
pub(super) struct Machine {
    pub(super) nodes: Vec<Node>,
    /// The states that follow a tick on which it was held. They come first.
    pub(super) held: usize,
    /// The states that follow a tick of rest.
    pub(super) rests: usize,
    /// The state on the first tick.
    pub(super) start: usize,
    duration: usize,
}

impl Machine {
    /// `None` if a run alone has more than `max_states` states.
    pub(super) fn new(arm: &ArmSpec, max_states: usize) -> Option<Self> {
        let (curve, bounds, duration) = (arm.curve(), arm.bounds(), usize::from(arm.duration));
        // Without a limit, the last state stands for all longer runs or rests.
        let runs = bounds.max_run.unwrap_or(bounds.min_run.max(curve.repeated.len() as u16));
        let rests = bounds.max_rest.unwrap_or(bounds.min_rest.max(curve.rested.len() as u16));
        let one_more = |span: u16, last: u16, is_limit: bool| {
            (span < last || !is_limit).then(|| (span + 1).min(last))
        };
        let held = Some(usize::from(runs) * duration).filter(|&held| held <= max_states)?;
        let after_start = |play: u16| usize::from(play - 1) * duration;
        let after_rest = |rest: u16| held + usize::from(rest - 1);

        let mut nodes = Vec::new();
        for play in 1..=runs {
            let goes_on = |next| Node { payoff: 0.0, if_held: Some(next), if_resting: None };
            nodes.extend((after_start(play) + 1..after_start(play) + duration).map(goes_on));
            nodes.push(Node {
                payoff: curve.at(State::repeated(play)),
                if_held: one_more(play, runs, bounds.max_run.is_some()).map(after_start),
                if_resting: (play >= bounds.min_run && rests > 0).then(|| after_rest(1)),
            });
        }
        nodes.extend((1..=rests).map(|rest| Node {
            payoff: curve.at(State::rested(rest)),
            if_held: (rest >= bounds.min_rest).then_some(0),
            if_resting: one_more(rest, rests, bounds.max_rest.is_some()).map(after_rest),
        }));

        // Before its first play an arm owes no rest. With no deadline, that is a long rest.
        let mut start = nodes.len() - 1;
        if let Some(max_rest) = bounds.max_rest {
            // Its deadline runs as if a play had started on the tick before the first. These
            // states last until that play's shortest rest is over, or the deadline comes.
            start = nodes.len();
            let rest = bounds.min_rest.min(max_rest + 1);
            let may_play = |if_resting| Node { payoff: 0.0, if_held: Some(0), if_resting };
            let waits = start + 1..start + duration - 1 + usize::from(rest);
            nodes.extend(waits.map(|next| may_play(Some(next))));
            nodes.push(may_play((rest <= max_rest).then(|| after_rest(rest))));
        }
        Some(Self { nodes, held, rests: rests.into(), start, duration })
    }

    /// Whether the tick that led to this state started a play.
    pub(super) fn has_just_started(&self, node: usize) -> bool {
        node < self.held && node.is_multiple_of(self.duration)
    }
}
