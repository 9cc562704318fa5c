//! A second writer of plans and a second scheduler, both slow and straight from `docs/formats.md`.

use crate::Dice;
use mlsd_core::State;
use mlsd_core::internal::seal;

/// A plan that no search would make: random, and full of collisions.
#[derive(Clone, Debug)]
pub struct Sketch {
    /// The most plays in a tick.
    pub k: usize,
    /// Each arm's minimum rest and maximum run, or nothing.
    pub protections: Vec<[u16; 2]>,
    kind: u8,
    arms: Vec<Entry>,
}

#[derive(Clone, Debug)]
enum Entry {
    Never,
    /// Each step is a score and a rest.
    Ring {
        offset: usize,
        steps: Vec<[usize; 2]>,
        loop_from: usize,
    },
    Scores {
        by_gap: Vec<u16>,
        by_run: Vec<u16>,
    },
}

fn varint(value: usize) -> Vec<u8> {
    postcard::to_stdvec(&(value as u32)).unwrap()
}

fn words<'a>(words: impl IntoIterator<Item = &'a u16>) -> Vec<u8> {
    words.into_iter().flat_map(|word| word.to_le_bytes()).collect()
}

impl Sketch {
    /// A plan of any kind for this many arms.
    pub fn random(dice: &mut Dice, arms: usize, k: usize) -> Self {
        let (kind, grain) = (dice.pick(1..=4).min(3) as u8, [3, 40, 0xffff][dice.pick(0..=2)]);
        let score = |dice: &mut Dice| dice.pick(0..=grain) * (0xffff / grain);
        let longest = [2, 6, 40, 200][dice.pick(0..=3)];
        let rest = |dice: &mut Dice| if dice.chance(0.3) { 0 } else { dice.pick(0..=longest) };
        let entries = (0..arms).map(|_| match kind {
            3 => {
                let (gaps, runs, rises) =
                    (dice.pick(2..=longest + 2), dice.pick(0..=3), dice.chance(0.8));
                let mut by_gap: Vec<_> = (0..gaps).map(|_| score(dice) as u16).collect();
                by_gap[..if rises { gaps } else { 0 }].sort_unstable();
                Entry::Scores { by_gap, by_run: (0..runs).map(|_| score(dice) as u16).collect() }
            }
            _ if dice.chance(0.1) => Entry::Never,
            _ => {
                let count = dice.pick(1..=5);
                let steps = (0..count)
                    .map(|_| [if kind == 2 { 0 } else { score(dice) }, rest(dice)])
                    .collect();
                Entry::Ring { offset: rest(dice), steps, loop_from: dice.pick(0..=count - 1) }
            }
        });
        let entries = entries.collect();
        let protected = if dice.chance(0.5) { arms } else { 0 };
        let protection = |_| [dice.pick(1..=5) as u16, [1, 2, 4, 0xffff][dice.pick(0..=3)]];
        Self { k, protections: (0..protected).map(protection).collect(), kind, arms: entries }
    }

    /// The plan's bytes, with the same roster for any two plans of as many arms.
    pub fn encode(&self) -> Vec<u8> {
        let mut table = Vec::new();
        for entry in &self.arms {
            match entry {
                Entry::Never => table.push(0),
                Entry::Scores { by_gap, by_run } => {
                    for side in [by_gap, by_run] {
                        table.extend(words([side.len() as u16].iter().chain(side)));
                    }
                }
                Entry::Ring { offset, steps, loop_from } => {
                    table.extend(varint(offset + 1));
                    let mut starts = Vec::new();
                    for (at, [score, rest]) in steps.iter().enumerate() {
                        starts.push(table.len());
                        let then =
                            if at + 1 < steps.len() { 0 } else { 1 + usize::from(at > *loop_from) };
                        table.extend(varint(4 * rest + then));
                        table.extend(words([*score as u16].iter().filter(|_| self.kind == 1)));
                        if then == 2 {
                            table.extend(varint(starts[at] - starts[*loop_from]));
                        }
                    }
                }
            }
        }
        let about = vec![self.arms.len() as u8, 0, 0, 0, 0];
        let body = (
            self.kind,
            self.arms.len() as u32,
            self.k as u32,
            table,
            words(self.protections.as_flattened()),
            about,
        );
        let mut bytes = postcard::to_extend(&body, vec![0; 13]).unwrap();
        seal(*b"MLSD", &mut bytes);
        bytes
    }

    /// Whether the protective limits let an arm play in this state.
    pub fn allows(&self, arm: usize, state: State) -> bool {
        let Some(&[min_rest, max_run]) = self.protections.get(arm) else { return true };
        let has_limits = [min_rest, max_run] != [1, 0xffff];
        !has_limits
            || if state.run() > 0 { state.run() < max_run } else { state.rest() >= min_rest }
    }
}

/// A scheduler that looks at every arm on every tick, and sorts.
#[derive(Clone, Debug)]
pub struct Literal {
    sketch: Sketch,
    /// Each arm's actual state, as of the last [`Self::finish`].
    pub states: Vec<State>,
    /// Each arm's availability.
    pub available: Vec<bool>,
    /// Each arm's next step, and the idle ticks before it.
    places: Vec<[usize; 2]>,
}

impl Literal {
    /// At the plan's first tick.
    pub fn new(sketch: &Sketch) -> Self {
        let start = |arm: usize| {
            State::rested(sketch.protections.get(arm).map_or(1, |protection| protection[0]))
        };
        let place = |entry: &Entry| {
            if let Entry::Ring { offset, .. } = entry { [0, *offset] } else { [0, 0] }
        };
        Self {
            sketch: sketch.clone(),
            states: (0..sketch.arms.len()).map(start).collect(),
            available: vec![true; sketch.arms.len()],
            places: sketch.arms.iter().map(place).collect(),
        }
    }

    /// Starts a tick, and returns the arms in the order in which they get slots.
    pub fn queue(&mut self) -> Vec<usize> {
        let mut bids = Vec::new();
        for (arm, entry) in self.sketch.arms.iter().enumerate() {
            let ([step, wait], state) = (&mut self.places[arm], self.states[arm]);
            let at =
                |side: &[u16], place: u16| side.get(usize::from(place)).or(side.last()).copied();
            let bid = match entry {
                Entry::Ring { steps, loop_from, .. } if *wait == 0 => {
                    let [score, rest] = steps[*step];
                    (*step, *wait) =
                        (if *step + 1 < steps.len() { *step + 1 } else { *loop_from }, rest);
                    Some(score as u16)
                }
                Entry::Scores { by_gap, by_run } => {
                    let cap = state.run().checked_sub(2).and_then(|place| at(by_run, place));
                    at(by_gap, state.rest()).min(cap.or(Some(0xffff))).filter(|&score| score > 0)
                }
                _ => {
                    *wait = wait.saturating_sub(1);
                    None
                }
            };
            bids.extend(
                bid.filter(|_| self.available[arm] && self.sketch.allows(arm, state))
                    .map(|bid| (!bid, arm)),
            );
        }
        bids.sort_unstable();
        bids.truncate(if self.sketch.kind == 3 { usize::MAX } else { 2 * self.sketch.k });
        bids.into_iter().map(|bid| bid.1).collect()
    }

    /// Ends a tick on which these arms played.
    pub fn finish(&mut self, played: &[usize]) {
        for (arm, state) in self.states.iter_mut().enumerate() {
            *state = state.after(played.contains(&arm));
        }
    }
}
