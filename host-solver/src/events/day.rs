//! Runs core's scheduler through a list of events, with only the calls that firmware would make.

use crate::schedule::device::{self, Device};
use mlsd_core::{Arm, Handover, Period, Plan};
use std::collections::HashMap;
use std::iter::Peekable;

/// Something that happens to a device just before a tick.
///
/// An arm is a position in the plan that runs at that time. An event for an arm that the plan
/// lacks, or a period or a request that the scheduler refuses, changes nothing.
#[derive(Clone, Copy, Debug)]
pub enum Event<'p> {
    /// The arm is unavailable.
    Off(Arm),
    /// The arm is available again.
    On(Arm),
    /// This many ticks, from this one on, have no slot.
    Lost(u64),
    /// The arm's plays go out and get no answer.
    Dead(Arm),
    /// The arm's plays are answered again.
    Alive(Arm),
    /// A power cut with no snapshot.
    Reset,
    /// Another plan takes over.
    Switch(Plan<'p>),
    /// The application sets a paced arm's period.
    Period(Arm, Period),
    /// The application asks for a play of the arm.
    Request(Arm),
    /// The arm's value has come by itself.
    Heard(Arm),
}

/// What holds for an arm outside the scheduler, and so outlasts a reset.
#[derive(Clone, Copy, Default)]
struct Condition {
    is_off: bool,
    is_dead: bool,
    period: Option<Period>,
}

/// The arms that start a play on each tick, ascending, for ever.
pub struct Day<'p> {
    device: Box<dyn Device<'p> + 'p>,
    plan: Plan<'p>,
    /// The most arms in any of the day's plans.
    most_arms: usize,
    events: Peekable<std::vec::IntoIter<(u64, Event<'p>)>>,
    conditions: Vec<Condition>,
    /// The arms of earlier plans, which a later one may bring back.
    by_name: HashMap<&'p str, Condition>,
    tick: u64,
    lost_until: u64,
    /// Lost ticks that the scheduler has yet to hear of.
    unreported: u32,
    played: Vec<Arm>,
}

impl<'p> Day<'p> {
    /// Each event comes with its tick, counted from 0. Those of one tick happen in the order given.
    pub fn new(plan: Plan<'p>, mut events: Vec<(u64, Event<'p>)>) -> Self {
        events.sort_by_key(|&(tick, _)| tick);
        let most_arms = events.iter().fold(plan.arms(), |most, (_, event)| match event {
            Event::Switch(other) => most.max(other.arms()),
            _ => most,
        });
        Self {
            device: device::start_with_capacity(plan, most_arms),
            plan,
            most_arms,
            events: events.into_iter().peekable(),
            conditions: vec![Condition::default(); plan.arms()],
            by_name: HashMap::new(),
            tick: 0,
            lost_until: 0,
            unreported: 0,
            played: Vec::new(),
        }
    }

    /// The next tick's arms, as the iterator gives them but without allocating.
    pub fn tick(&mut self) -> &[Arm] {
        let now = self.tick;
        self.tick += 1;
        while let Some((_, event)) = self.events.next_if(|&(tick, _)| tick <= now) {
            self.report_lost_ticks();
            self.apply(event, now);
        }
        self.played.clear();
        if now < self.lost_until {
            self.unreported += 1;
            if self.unreported == u32::MAX {
                self.report_lost_ticks();
            }
        } else {
            self.report_lost_ticks();
            self.played.extend(self.device.tick());
            self.played.sort_unstable();
            for &arm in &self.played {
                self.device.report_answer(arm, !self.conditions[arm.index()].is_dead);
            }
        }
        &self.played
    }

    fn report_lost_ticks(&mut self) {
        if self.unreported > 0 {
            self.device.skip(std::mem::take(&mut self.unreported));
        }
    }

    fn apply(&mut self, event: Event<'p>, now: u64) {
        match event {
            Event::Off(arm) | Event::On(arm) => {
                let is_off = matches!(event, Event::Off(_));
                self.device.set_available(arm, !is_off);
                self.note(arm, |condition| condition.is_off = is_off);
            }
            Event::Dead(arm) => self.note(arm, |condition| condition.is_dead = true),
            Event::Alive(arm) => self.note(arm, |condition| condition.is_dead = false),
            Event::Lost(ticks) => self.lost_until = self.lost_until.max(now.saturating_add(ticks)),
            Event::Period(arm, period) => {
                if self.device.set_period(arm, period).is_ok() {
                    self.note(arm, |condition| condition.period = Some(period));
                }
            }
            Event::Request(arm) => _ = self.device.request(arm),
            Event::Heard(arm) => self.device.heard(arm),
            Event::Reset => self.reset(),
            Event::Switch(plan) => self.switch(plan),
        }
    }

    fn note(&mut self, arm: Arm, change: impl FnOnce(&mut Condition)) {
        self.conditions.get_mut(arm.index()).map(change);
    }

    fn reset(&mut self) {
        self.device = device::start_with_capacity(self.plan, self.most_arms);
        self.device.rest_all();
        for (arm, condition) in arms().zip(&self.conditions) {
            if condition.is_off {
                self.device.set_available(arm, false);
            }
            if let Some(period) = condition.period {
                // A new plan may have reserved the arm at this very period, and then refuses it.
                let _ = self.device.set_period(arm, period);
            }
        }
    }

    fn switch(&mut self, plan: Plan<'p>) {
        self.by_name.extend(self.plan.names().zip(self.conditions.iter().copied()));
        self.plan = plan;
        if self.device.switch(plan) == Handover::OtherArms {
            let known = |name| self.by_name.get(name).copied().unwrap_or_default();
            self.conditions = plan.names().map(known).collect();
            self.conditions.resize(plan.arms(), Condition::default());
        }
        for (arm, condition) in arms().zip(&mut self.conditions) {
            if condition.is_off {
                self.device.set_available(arm, false);
            }
            // A period that the switch dropped does not come back with a later reset.
            condition.period.take_if(|period| self.device.period(arm) != Some(*period));
        }
    }
}

impl Iterator for Day<'_> {
    type Item = Vec<Arm>;

    fn next(&mut self) -> Option<Vec<Arm>> {
        Some(self.tick().to_vec())
    }
}

fn arms() -> impl Iterator<Item = Arm> {
    (0..=u16::MAX).map(Arm::new)
}
