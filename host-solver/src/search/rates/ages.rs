//! A depth-first search for deadlines that nearly fill the slots, over how long each arm may still
//! wait. If it runs to its end, no schedule keeps them.
//!
//! Time goes in *steps*. With one play at a time a step is a tick, and turns may have any length.
//! With k at a time every turn must take one tick, and a tick is k steps.

use super::counts;
use super::lineup::{Lineup, Member};
use crate::demand::rates::Basis;
use crate::error::Result;
use crate::schedule::Mixed;
use crate::search::{Findings, Method, Task};
use rustc_hash::FxHashMap;

pub(super) const METHOD: Method =
    Method { stage: "fitting the deadlines", applies: |task| task.lacks_rates(), run };

/// The states to visit at the default effort, times the arms: about half a second.
const WORK: f64 = 4e6;
/// The states that the first try of each order may visit. Each later try has twice as many.
const FIRST_TRY: usize = 2000;
const MOST_ARMS: usize = 64;
/// The most turns in a cycle, and in the way that leads to it.
const LONGEST_CYCLE: usize = 600;
const DEEPEST: usize = 3000;
/// The stretches into which the time ahead is cut, to see whether all that is due there fits.
const STRETCHES: u64 = 128;
/// A state is compared with the latest `RECENT` dead ends in which the first `KEY_ARMS` arms agree.
const KEY_ARMS: usize = 4;
const RECENT: usize = 300;

/// How urgent an arm is, from its age and its deadline. Each solves problems that the others do
/// not.
const ORDERS: [fn(f64, f64) -> f64; 3] = [
    |age, gap| age / gap.sqrt(),
    |age, gap| age / gap.sqrt().sqrt(),
    |age, gap| age / (gap - age + 1.0).sqrt(),
];

fn run(task: &Task<'_>) -> Result<Findings> {
    let lineup = &Lineup::each(task, &[|member| member.spec.limits.must_play()])[0];
    let deadlines = cycle(lineup, |member| member.rate.longest_gap);
    // An arm with a rate gets its room if it takes part, with its period as a deadline.
    let has_rate = |it: &Member<'_>| it.rate.basis != Basis::Weight || it.is_reserved();
    let period = |member: &Member<'_>| has_rate(member).then_some(member.rate.period as u64);
    let has_more = lineup.members.iter().any(|it| period(it) != it.rate.longest_gap);
    let with_rates = (has_more && matches!(deadlines, Ok(Some(_)))).then(|| cycle(lineup, period));
    let impossible = deadlines.is_err();
    let designs = [deadlines].into_iter().chain(with_rates).flatten().flatten().collect();
    Ok(Findings { impossible, ..Findings::of_roles(designs, "a search over the arms' ages") })
}

/// No schedule keeps the deadlines, whatever the other limits are.
struct Impossible;

fn cycle(
    lineup: &Lineup<'_>,
    deadline: impl Fn(&Member<'_>) -> Option<u64>,
) -> std::result::Result<Option<Mixed>, Impossible> {
    let mut members: Vec<_> =
        lineup.members.iter().filter_map(|it| Some((deadline(it)?, *it))).collect();
    members.sort_by_key(|(gap, member)| (*gap, member.rate.length));
    let (gaps, members): (Vec<_>, Vec<_>) = members.into_iter().unzip();
    let resources = &lineup.rates.resources;
    let at_once = |at: usize| {
        let amount =
            |it: &Member<'_>| resources.uses[it.arm].iter().find(|used| used.resource == at);
        resources.list[at]
            .capacity
            .checked_div(members.iter().map(|it| amount(it).map_or(0, |used| used.amount)).min()?)
    };
    let k = (0..resources.list.len()).filter_map(at_once).min().map_or(u64::MAX, u64::from);
    if !(k.saturating_add(1)..=MOST_ARMS as u64).contains(&(members.len() as u64))
        || (k > 1 && members.iter().any(|member| member.rate.length > 1))
    {
        return Ok(None);
    }
    let arms =
        members.iter().zip(&gaps).map(|(it, gap)| Arm { gap: gap * k, length: it.rate.length });
    let mut search = Search { arms: arms.collect(), k, ..Search::default() };
    let (mut starts, ticks) =
        match search.run(lineup.options.work(WORK).max(1 << 18) / members.len()) {
            Found::Cycle(from) => search.starts(from),
            // A longer turn might not have been needed.
            Found::DeadEnd if members.iter().all(|it| it.rate.run == 1) => return Err(Impossible),
            _ => return Ok(None),
        };
    for ((member, starts), gap) in members.iter().zip(&mut starts).zip(gaps) {
        thin_out(starts, gap, ticks);
        starts.retain(|_| member.is_reserved());
    }
    let rings = counts::rings(lineup, &members, &starts, ticks);
    Ok(rings.filter(|_| !lineup.has_fixed_offsets()).map(|rings| lineup.around_rings(rings)))
}

/// The search never idles, so drop the turns that no gap needs.
fn thin_out(starts: &mut Vec<u64>, gap: u64, ticks: u64) {
    let mut kept = vec![starts[0]];
    for (at, &start) in starts.iter().enumerate().skip(1) {
        let next = starts.get(at + 1).copied().unwrap_or(starts[0] + ticks);
        kept.extend((next - kept[kept.len() - 1] > gap).then_some(start));
    }
    *starts = kept;
}

/// In steps.
#[derive(Clone, Copy, PartialEq)]
struct Arm {
    gap: u64,
    length: u64,
}

enum Found {
    /// The way from this turn on can repeat for ever.
    Cycle(usize),
    DeadEnd,
    Nothing,
}

#[derive(Default)]
struct Search {
    /// Shortest deadline first.
    arms: Vec<Arm>,
    k: u64,
    /// The turns so far, each as its arm and its start.
    way: Vec<(usize, u64)>,
    /// The states from which no way goes on for ever, each as the slacks past its key.
    dead_ends: FxHashMap<Vec<u64>, Vec<u64>>,
    states_left: usize,
}

impl Search {
    fn run(&mut self, mut states: usize) -> Found {
        let slacks: Vec<_> = self.arms.iter().map(|arm| arm.gap - 1).collect();
        for (tried, &order) in ORDERS.iter().cycle().enumerate() {
            self.states_left = states.min(FIRST_TRY << (tried / ORDERS.len()));
            states -= self.states_left;
            self.way.clear();
            match self.go_on(&slacks, 0, order) {
                Found::Nothing if states > 0 => {}
                found => return found,
            }
        }
        Found::Nothing
    }

    /// Each arm must start within its slack, counted from `now`.
    fn go_on(&mut self, slacks: &[u64], now: u64, order: fn(f64, f64) -> f64) -> Found {
        let (key, rest) = self.state(slacks, now);
        let is_no_better = |dead: &[u64]| dead.iter().zip(&rest).all(|(dead, slack)| slack <= dead);
        let dead_ends = self.dead_ends.get(&key).map_or(&[][..], |all| all);
        if dead_ends.chunks(rest.len()).rev().take(RECENT).any(is_no_better) {
            return Found::DeadEnd;
        }
        if self.states_left == 0 || self.way.len() == DEEPEST {
            return Found::Nothing;
        }
        self.states_left -= 1;
        if let Some(from) = self.closes(slacks, now) {
            self.way.push((0, now));
            return Found::Cycle(from);
        }
        let mut choices = self.choices(slacks, now);
        let urgency = |arm: usize| {
            let gap = (self.arms[arm].gap + self.k) as f64 - 1.0;
            order(gap - slacks[arm] as f64, gap)
        };
        choices.sort_by(|&a, &b| urgency(b).total_cmp(&urgency(a)));
        for arm in choices {
            let Arm { gap, length } = self.arms[arm];
            let mut next: Vec<_> = slacks.iter().map(|slack| slack.wrapping_sub(length)).collect();
            next[arm] = gap + (self.k - 1 - now % self.k) - length;
            self.way.push((arm, now));
            match self.go_on(&next, now + length, order) {
                Found::DeadEnd => _ = self.way.pop(),
                found => return found,
            }
        }
        self.dead_ends.entry(key).or_default().extend(rest);
        Found::DeadEnd
    }

    /// The state in two parts. It is the same whichever of some equal arms has which slack.
    fn state(&self, slacks: &[u64], now: u64) -> (Vec<u64>, Vec<u64>) {
        let (mut key, mut from) = (slacks.to_vec(), 0);
        for equal in self.arms.chunk_by(|a, b| a == b) {
            key[from..from + equal.len()].sort_unstable();
            from += equal.len();
        }
        let rest = key.split_off(KEY_ARMS.min(slacks.len() - 1));
        key.push(now % self.k);
        (key, rest)
    }

    /// The latest turn from which the way, if it came round again now, would serve every arm in
    /// time.
    fn closes(&self, slacks: &[u64], now: u64) -> Option<usize> {
        // The soonest that the cycle may start, for each arm's first turn in it to be in time.
        let mut soonest = [u64::MAX; MOST_ARMS];
        let mut turns = self.way.iter().enumerate().rev().take(LONGEST_CYCLE);
        let found = turns.find(|&(_, &(arm, start))| {
            soonest[arm] = start.saturating_sub(slacks[arm]);
            soonest[..slacks.len()].iter().rev().all(|&soonest| soonest <= start)
                && (now - start).is_multiple_of(self.k)
        });
        found.map(|(from, _)| from)
    }

    /// The arms that can go next and still leave room for all that must end sooner than they must.
    fn choices(&self, slacks: &[u64], now: u64) -> Vec<usize> {
        let ahead = self.arms[self.arms.len() - 1].gap.min(STRETCHES * self.arms[0].gap / 2);
        let width = ahead.div_ceil(STRETCHES);
        let last_step = |arm: usize| slacks[arm] + self.arms[arm].length - 1;
        let mut room = [0; STRETCHES as usize];
        let room = &mut room[..(ahead / width) as usize];
        for (at, arm) in self.arms.iter().enumerate() {
            for end in (last_step(at)..room.len() as u64 * width).step_by(arm.gap as usize) {
                room[(if width == 1 { end } else { end / width }) as usize] -= arm.length as i64;
            }
        }
        // From here on, each is the least room that is left at any deadline in an earlier stretch.
        let (mut free, mut least) = (0, i64::MAX);
        for room in room.iter_mut() {
            free += width as i64 + *room;
            if std::mem::replace(room, least) < 0 {
                least = least.min(free);
            }
        }
        // Playing an arm again at once, or twice on one tick, gains nothing.
        let just_played = if self.k == 1 { 1 } else { (now % self.k) as usize };
        let fits = |&arm: &usize| {
            let length = self.arms[arm].length;
            room.get((last_step(arm) / width) as usize).map_or(least, |&it| it) >= length as i64
                && slacks.iter().enumerate().all(|(other, &slack)| other == arm || slack >= length)
                && self.way.iter().rev().take(just_played).all(|&(played, _)| played != arm)
        };
        (0..slacks.len()).filter(|_| least >= 0).filter(fits).collect()
    }

    /// The ticks on which each arm starts in the cycle from this turn on, and the ticks of the
    /// cycle.
    fn starts(&mut self, from: usize) -> (Vec<Vec<u64>>, u64) {
        let (first, end) = (self.way[from].1, self.way.pop().map_or(0, |(_, end)| end));
        let mut starts = vec![Vec::new(); self.arms.len()];
        for &(arm, start) in &self.way[from..] {
            starts[arm].push(start / self.k - first / self.k);
        }
        (starts, (end - first) / self.k)
    }
}
