//! What `Scheduler` and `Pacer` share of the rounds in which they serve requests.

/// The next round waits for at most this many of the longest turn, so that a lone request is prompt
/// even under overload. A flood for one arm then takes at most a seventeenth of the time by it.
pub(crate) const LONGEST_WAIT_IN_TURNS: u32 = 16;

/// When in a tick requests are offered slots.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Stage {
    /// Before the arms that are due, as far as the round allows.
    First,
    /// In the slots that nothing else wants.
    Last,
}
