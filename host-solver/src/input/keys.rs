//! The keys of a problem, whichever kind of file they came from.

use super::shape::Shape;
use super::{ReadOptions, words};
use crate::error::{Error, Result, refuse};
use crate::problem::{Aim, ArmSpec, ArmTotals, Limits, MAX_ARMS, Problem, check_points};
use crate::text::{duration, number, quoted};
use mlsd_core::{MAX_SPAN, Policy};
use std::time::Duration;

pub(super) const TOP_KEYS: [&str; 3] = ["k", "tick", "policy"];
pub(super) const LIST_KEYS: [&str; 4] = ["rested", "repeated", "by_gap", "cost"];
pub(super) const ARM_KEYS: [&str; 16] = [
    "name",
    "count",
    "weight",
    "rested",
    "repeated",
    "by_gap",
    "cost",
    "shape",
    "recovery",
    "fatigue",
    "max_gap",
    "min_gap",
    "min_rest",
    "min_run",
    "max_run",
    "min_share",
];

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Value {
    Number(f64),
    Text(String),
    List(Vec<f64>),
}

pub(super) struct Field {
    pub(super) key: String,
    pub(super) value: Value,
    pub(super) line: usize,
}

/// The fields of one arm, or of the top of the file.
#[derive(Default)]
pub(super) struct Fields {
    pub(super) line: usize,
    pub(super) fields: Vec<Field>,
}

#[derive(Default)]
pub(super) struct Draft {
    pub(super) top: Fields,
    pub(super) arms: Vec<Fields>,
}

impl Draft {
    pub(super) fn build(self, options: &ReadOptions) -> Result<Problem> {
        self.top.check_keys(&TOP_KEYS)?;
        let k = self.top.read("k", |value| value.whole(1, usize::MAX >> 1))?;
        let tick = self.top.read("tick", |value| words::parse_tick(&value.text()))?;
        let policy = self.top.read("policy", |value| match words::key(&value.text()).as_str() {
            "auto" => Ok(None),
            "paper" => Ok(Some(Policy::Paper)),
            "mirror" => Ok(Some(Policy::Mirror)),
            "index" => Ok(Some(Policy::Index)),
            other => Err(words::unknown("policy", other, &["auto", "paper", "mirror", "index"])),
        })?;
        let tick = options.tick.or(tick);
        let (mut arms, mut totals) = (Vec::new(), ArmTotals::default());
        for (at, fields) in self.arms.iter().enumerate() {
            let label = match fields.get("name") {
                Some(name) => format!("arm {}", quoted(&name.value.text())),
                None => format!("arm number {}", at + 1),
            };
            let mut add = || {
                let arm = fields.arm(tick)?;
                let count = fields.read("count", |value| value.whole(1, MAX_ARMS))?;
                for copy in 1..=count.unwrap_or(1) {
                    let suffix = if count > Some(1) { format!("-{copy}") } else { String::new() };
                    let arm = ArmSpec { name: arm.name.clone() + &suffix, ..arm.clone() };
                    totals.add(&arm).map_err(|error| error.at(fields.line_of("name")))?;
                    arms.push(arm);
                }
                Ok(())
            };
            add().map_err(|error: Error| error.at(fields.line).about(&label))?;
        }
        let Some(k) = options.k.or(k).or(arms.is_empty().then_some(1)) else {
            refuse!(
                "k, the plays per tick, is missing; add k = 1 at the top, or a column k, or give --k"
            );
        };
        Ok(Problem { tick, policy: policy.flatten(), ..Problem::new(k, arms)? })
    }
}

impl Fields {
    fn get(&self, key: &str) -> Option<&Field> {
        self.fields.iter().find(|field| field.key == key)
    }

    fn line_of(&self, key: &str) -> usize {
        self.get(key).map_or(self.line, |field| field.line)
    }

    fn read<T>(&self, key: &str, read: impl FnOnce(&Value) -> Result<T>) -> Result<Option<T>> {
        let read =
            |field: &Field| read(&field.value).map_err(|error| error.about(key).at(field.line));
        self.get(key).map(read).transpose()
    }

    fn check_keys(&self, known: &[&str]) -> Result<()> {
        for (at, Field { key, line, .. }) in self.fields.iter().enumerate() {
            let error = if self.fields[..at].iter().any(|earlier| earlier.key == *key) {
                Error::input(format!("{key} is given twice; remove one"))
            } else if known.contains(&key.as_str()) {
                continue;
            } else if TOP_KEYS.contains(&key.as_str()) {
                Error::input(format!(
                    "{key} is a key of the whole problem; move it above the first [[arm]]"
                ))
            } else if ARM_KEYS.contains(&key.as_str()) {
                Error::input(format!("{key} is a key of an arm; move it below a line [[arm]]"))
            } else {
                words::unknown("key", key, known)
            };
            return Err(error.at(*line));
        }
        Ok(())
    }

    fn list(&self, key: &str, rising: bool) -> Result<Option<Vec<f64>>> {
        let list = self.read(key, |value| match value {
            Value::List(list) => Ok(list.clone()),
            _ => Ok(vec![value.number()?]),
        })?;
        let checked = list.as_ref().map(|list| check_points(key, list, rising));
        checked.transpose().map_err(|error| error.at(self.line_of(key)))?;
        Ok(list)
    }

    fn limits(&self, tick: Option<Duration>) -> Result<Limits> {
        let span = |key: &str| self.read(key, |value| value.span(tick, key.starts_with("max")));
        Ok(Limits {
            max_gap: span("max_gap")?,
            min_gap: span("min_gap")?,
            min_rest: span("min_rest")?,
            min_run: span("min_run")?,
            max_run: span("max_run")?,
            min_share: self.read("min_share", Value::fraction)?,
            max_share: None,
        })
    }

    fn arm(&self, tick: Option<Duration>) -> Result<ArmSpec> {
        self.check_keys(&ARM_KEYS)?;
        let Some(name) = self.read("name", |value| Ok(value.text()))? else {
            refuse!("it has no name; give it one");
        };
        let curves: Vec<_> = ["rested", "by_gap", "cost", "shape"]
            .map(|key| self.get(key))
            .into_iter()
            .flatten()
            .collect();
        if let [first, second, ..] = curves[..] {
            let message = format!("{} and {} each give a curve; keep one", first.key, second.key);
            return Err(Error::input(message).at(second.line));
        }
        for (key, needs) in [("repeated", "rested"), ("recovery", "shape"), ("fatigue", "shape")] {
            if let (Some(field), None) = (self.get(key), self.get(needs)) {
                return Err(
                    Error::input(format!("{key} goes with {needs}; add that")).at(field.line)
                );
            }
        }
        let weight = self.read("weight", |value| match value.number()? {
            weight @ 0.0..=1e50 => Ok(weight),
            weight => refuse!("{weight:?} is out of range; give a finite number, 0 or more"),
        })?;
        let mut arm =
            ArmSpec { limits: self.limits(tick)?, ..ArmSpec::new(name, vec![0.0], vec![0.0]) };
        arm.weight = weight.unwrap_or(1.0);
        if let Some(rested) = self.list("rested", true)? {
            (arm.rested, arm.repeated) =
                (rested, self.list("repeated", false)?.unwrap_or(vec![0.0]));
            arm.check_joint().map_err(|error| error.at(self.line_of("repeated")))?;
        } else if let Some(by_gap) = self.list("by_gap", true)? {
            (arm.rested, arm.repeated) =
                (by_gap[usize::from(by_gap.len() > 1)..].to_vec(), vec![by_gap[0]]);
        } else if let Some(shape) = self.read("shape", |value| Shape::named(&value.text()))? {
            let recovery = self.read("recovery", |value| value.ticks(tick))?;
            (arm.rested, arm.repeated) =
                shape.curve(recovery, self.read("fatigue", Value::fraction)?)?;
        } else if let Some(costs) = self.list("cost", true)? {
            arm.aim = Aim::Cost(costs);
        } else if weight.is_some() || !arm.limits.must_play() {
            arm.aim = Aim::Weight;
        } else {
            arm.aim = Aim::LimitsOnly;
        }
        arm.normalise()?;
        Ok(arm)
    }
}

impl Value {
    fn text(&self) -> String {
        match self {
            Self::Number(number) => number.to_string(),
            Self::Text(text) => text.clone(),
            Self::List(list) => format!("{list:?}"),
        }
    }

    fn number(&self) -> Result<f64> {
        let text = self.text();
        text.trim().parse().or_else(|_| refuse!("{} is not a number; give one", quoted(&text)))
    }

    fn whole(&self, least: usize, most: usize) -> Result<usize> {
        match self.number()? {
            number if number.fract() != 0.0 || number < least as f64 => {
                refuse!("{number} is not allowed; give a whole number, {least} or more")
            }
            number if number > most as f64 => refuse!("{number} is too large; the limit is {most}"),
            number => Ok(number as usize),
        }
    }

    fn fraction(&self) -> Result<f64> {
        let fraction = match self.text().trim().strip_suffix('%') {
            Some(percent) => Self::Text(percent.into()).number()? / 100.0,
            None => self.number()?,
        };
        if !(0.0..=1.0).contains(&fraction) {
            refuse!(
                "{} is out of range; give a fraction from 0 to 1, or a percentage such as \"20%\"",
                quoted(&self.text())
            );
        }
        Ok(fraction)
    }

    /// Ticks, from a plain number, a duration or a rate.
    fn ticks(&self, tick: Option<Duration>) -> Result<f64> {
        if let Ok(ticks) = self.number() {
            return Ok(ticks);
        }
        let seconds = words::seconds(&self.text())?;
        let Some(tick) = tick else {
            refuse!(
                "{} needs the length of a tick; add one at the top, such as tick = \"50ms\"",
                quoted(&self.text())
            );
        };
        // A tick is held in whole nanoseconds, so what is that near to a whole number is one.
        let ticks = seconds / tick.as_secs_f64();
        let is_whole = (ticks - ticks.round()).abs()
            <= ticks * (1e-12 + 0.5 / tick.as_nanos() as f64).min(1e-6);
        Ok(if is_whole { ticks.round() } else { ticks })
    }

    /// A limit in whole ticks, rounded to the side that keeps it.
    fn span(&self, tick: Option<Duration>, is_upper: bool) -> Result<u16> {
        if self.number().is_ok() {
            return Ok(self.whole(1, MAX_SPAN.into())? as u16);
        }
        let (ticks, text) = (self.ticks(tick)?, quoted(&self.text()));
        let tick = duration(tick.unwrap_or_default());
        match if is_upper { ticks.floor() } else { ticks.ceil() } {
            0.0 => refuse!("{text} is less than one tick of {tick}; use a shorter tick"),
            span if span > f64::from(MAX_SPAN) => {
                refuse!(
                    "{text} is {} ticks of {tick}, above the limit of {MAX_SPAN}; use a longer tick",
                    number(span)
                )
            }
            span => Ok(span as u16),
        }
    }
}
