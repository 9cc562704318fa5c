//! The bounds on gaps and waits, against core's scheduler on random designs.

use super::random::Dice;
use crate::judge::gaps::Gaps;
use crate::judge::openings::Closed;
use crate::judge::timetable::{holds_alone, never_overfills};
use crate::judge::waits::{Day, Order};
use crate::problem::{Aim, ArmSpec, Group, Problem};
use crate::schedule::{Design, Mixed, Pace, Part, Role, device, encode};
use crate::search::random;
use mlsd_core::{Arm, Plan, Policy};

const TICKS: usize = 2400;

/// A problem, and any design for it whose timetable holds. Its first arm is on demand.
fn draw(dice: &mut Dice) -> Option<(Problem, Mixed)> {
    let (groups, has_followers) = (dice.pick(&[0, 0, 1, 2]), dice.below(4) == 0);
    let (mut arms, mut parts) = (Vec::new(), Vec::new());
    for at in 0..dice.pick(&[3, 4, 6]) {
        let period = dice.pick(&[5.0, 10.0, 12.5, 20.0, 23.0, 40.0, 61.0, 100.0 / 3.0, 150.0]);
        let pace = Pace { offset: dice.below(period as usize) as u32, ..Pace::near(period) };
        let follows = Aim::After {
            leader: format!("arm{}", dice.below(at.max(1))),
            delay: dice.pick(&[0, 3]),
        };
        let (aim, role) = match dice.below(10) {
            _ if at == 0 => (Aim::OnDemand, Role::None),
            0..4 if has_followers => (follows, Role::None),
            4 | 5 => (Aim::Period(period), Role::ReservedPace(pace)),
            6 if dice.below(2) == 0 => (Aim::Weight, Role::Spare(pace)),
            _ => (Aim::Period(period), Role::Pace(pace)),
        };
        let mut arm = ArmSpec::with_aim(format!("arm{at}"), aim);
        arm.duration = dice.pick(&[1, 1, 2, 3, 8]).min(period as u16 / 4);
        (arm.limits.min_gap, arm.limits.min_run) = (dice.perhaps(10, &[4]), dice.perhaps(12, &[2]));
        arm.offset = (role.is_reserved() && dice.below(3) == 0).then_some(pace.offset);
        arm.groups.extend((0..groups).filter(|_| dice.below(2) == 0).map(|it| format!("bus{it}")));
        parts.push(Part::new(&arm, role));
        arms.push(arm);
    }
    let problem = Problem::with_groups(dice.pick(&[1, 1, 2, 3]), arms, Vec::<Group>::new()).ok()?;
    let design = Mixed { arms: parts, settle: 0, policy: Policy::Paced };
    let mut parts = problem.arms.iter().zip(&design.arms);
    let holds = parts.all(|(arm, part)| !part.role.is_reserved() || holds_alone(arm, part));
    (holds && never_overfills(&problem, &design)).then_some((problem, design))
}

/// The ticks on which each arm starts a play. `before` acts on the device before each tick, and
/// returns whether that tick is lost.
fn starts(
    plan: Plan<'_>,
    mut before: impl FnMut(&mut dyn device::Device<'_>, usize) -> bool,
) -> Vec<Vec<usize>> {
    let (mut device, mut starts) = (device::start(plan), vec![Vec::new(); plan.arms()]);
    for tick in 0..TICKS {
        match before(&mut *device, tick) {
            true => device.skip(1),
            false => device.tick().for_each(|arm| starts[arm.index()].push(tick)),
        }
    }
    starts
}

/// The most ticks from `from`, or from a later play, to the next play or the end.
fn longest_gap(starts: &[usize], from: usize) -> u64 {
    let later = starts.iter().map(|start| start + 1).filter(|&start| start > from);
    let ticks: Vec<_> = [from].into_iter().chain(later).chain([TICKS + 1]).collect();
    ticks.windows(2).map(|pair| pair[1] - pair[0]).max().unwrap_or(0) as u64
}

#[test]
fn no_gap_and_no_wait_passes_its_bound_and_most_bounds_are_near() {
    let [mut good, mut near, mut any, mut waits, mut shut_out] = [0; 5];
    for seed in 0..4000 {
        let mut dice = Dice(random(seed, 2));
        let Some((problem, design)) = draw(&mut dice) else { continue };
        let bytes = encode(&problem, &Design::Mixed(design.clone()), false).unwrap();
        let (plan, resources) = (Plan::from_bytes(&bytes).unwrap(), problem.resources());
        let gaps = Gaps::new(&problem, &resources, &design);
        let about = |arm: usize| format!("arm{arm}, seed {seed}\n{}{design:?}", problem.to_toml());

        let delays = gaps.on_a_good_day();
        for (arm, plays) in starts(plan, |_, _| false).iter().enumerate() {
            let Some(delay) = delays[arm] else { continue };
            let (seen, bound) = (longest_gap(plays, 0), gaps.longest_gap(arm, delay).unwrap());
            let turns: Vec<_> = plays.iter().step_by(design.arms[arm].run.into()).collect();
            let shortest = turns.windows(2).map(|pair| (pair[1] - pair[0]) as u64).min();
            let least = gaps.between_turns(arm, delay).unwrap()[0];
            assert!(seen <= bound && shortest.is_none_or(|it| it >= least), "{}", about(arm));
            (good, near) = (good + 1, near + usize::from(2 * bound <= 3 * seen));
        }

        let at = 300 + dice.below(300);
        let lone = starts(plan, |device, tick| tick == at && device.request(Arm::new(0)).is_err());
        let waited = lone[0].first().map(|start| (start - at) as u64);
        let late: Vec<_> = delays.iter().map(|delay| (*delay)?.late).collect();
        if let Some(bound) = gaps.waits.longest(0, Order::Request, Day::Good(&late), gaps.closed(0))
        {
            assert!(waited.is_some_and(|waited| waited <= bound), "{}", about(0));
            waits += 1;
        }
        if gaps.closed(0) == Closed::Always {
            assert_eq!(waited, None, "{}", about(0));
            shut_out += 1;
        }

        // Ticks are lost and arms are off until `calm`, and requests never stop.
        let (calm, odds) = (300 + dice.below(300), dice.pick(&[1, 10, 100]));
        let bad_day = starts(plan, |device, tick| {
            let arm = Arm::new(dice.below(plan.arms()) as u16);
            if tick <= calm && (tick == calm || dice.below(50) == 0) {
                for arm in 0..plan.arms() as u16 {
                    device.set_available(Arm::new(arm), tick == calm || dice.below(3) > 0);
                }
            }
            let _ = (dice.below(odds) == 0).then(|| device.request(arm));
            tick < calm && tick % 200 > 90
        });
        for (arm, delay) in gaps.delays(Day::Any, |_| true).into_iter().enumerate() {
            let Some(delay) = delay.filter(|_| problem.arms[arm].offset.is_none()) else {
                continue;
            };
            let recovered = calm + gaps.waits.grace() as usize + 4;
            let bound = gaps.longest_gap(arm, delay).unwrap();
            assert!(longest_gap(&bad_day[arm], recovered) <= bound, "{}", about(arm));
            any += 1;
        }
    }
    let counts = [good, near, any, waits, shut_out];
    assert!(4 * near > 3 * good && any > 1000 && waits > 500 && shut_out > 10, "{counts:?}");
}
