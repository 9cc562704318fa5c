//! The keys of a problem, the other names that they go by, and hints for what is neither.

use super::{span, words};
use crate::error::Error;
use crate::text::quoted;

pub(super) const TOP_KEYS: [&str; 3] = ["k", "tick", "policy"];
pub(super) const GROUP_KEYS: [&str; 3] = ["name", "k", "max_load"];
/// The columns of a sheet that give the limits of the row's group.
pub(super) const GROUP_COLUMNS: [&str; 2] = ["group_k", "max_load"];
pub(super) const ARM_KEYS: [&str; 28] = [
    "name",
    "count",
    "period",
    "rate",
    "share",
    "weight",
    "duration",
    "group",
    "load",
    "max_gap",
    "min_gap",
    "min_rest",
    "min_run",
    "max_run",
    "min_share",
    "max_share",
    "rested",
    "repeated",
    "by_gap",
    "cost",
    "shape",
    "recovery",
    "fatigue",
    "on_demand",
    "after",
    "delay",
    "offset",
    "endpoint",
];
/// The keys that hold a list with a number for each tick.
pub(super) const LIST_KEYS: [&str; 4] = ["rested", "repeated", "by_gap", "cost"];
/// The keys of an arm that hold a duration or a rate.
pub(super) const SPAN_KEYS: [&str; 11] = [
    "period", "rate", "duration", "max_gap", "min_gap", "min_rest", "min_run", "max_run",
    "recovery", "delay", "offset",
];
/// The keys of [`SPAN_KEYS`] that count from some moment, and so may be 0.
pub(super) const WAIT_KEYS: [&str; 2] = ["delay", "offset"];
pub(super) const SHARE_KEYS: [&str; 4] = ["share", "min_share", "max_share", "fatigue"];

/// Other names for keys, without their spaces.
const SYNONYMS: [(&str, &[&str]); 6] = [
    ("period", &["interval", "every", "cycletime", "periodicity"]),
    ("rate", &["frequency", "freq"]),
    (
        "duration",
        &["wcet", "airtime", "executiontime", "exectime", "transmissiontime", "txtime", "runtime"],
    ),
    ("share", &["duty", "dutycycle"]),
    ("group", &["groups"]),
    ("max_load", &["groupmaxload"]),
];

/// Words that may stand before a period or a rate and add nothing, as in "Poll interval".
const ACTIVITIES: [&str; 16] = [
    "poll",
    "polling",
    "scan",
    "update",
    "sample",
    "sampling",
    "refresh",
    "read",
    "send",
    "tx",
    "transmit",
    "report",
    "reporting",
    "publish",
    "repeat",
    "target",
];

/// Parts of words, anywhere in a title, that speak of a period or of a duration.
const PERIOD_STEMS: [&str; 7] = ["interval", "period", "périod", "cycl", "zyklus", "周期", "间隔"];
const DURATION_STEMS: [&str; 6] =
    ["duration", "wcet", "airtime", "runtime", "exec", "transmissiontime"];
/// Parts of words that speak of a period where a unit of time follows, as in "Scan time (ms)".
const REPEATING_STEMS: [&str; 6] = ["poll", "scan", "update", "refresh", "repeat", "sampl"];
/// Words that make a title some other time or rate, as in "Poll timeout" and "Baud rate".
const OTHER_MEASURES: [&str; 11] = [
    "timeout",
    "delay",
    "offset",
    "jitter",
    "latency",
    "tolerance",
    "phase",
    "start",
    "baud",
    "bit",
    "flow",
];

/// A key as it was written, in a file or at the head of a column.
#[derive(Clone, Debug)]
pub(super) struct Title {
    /// The key that it stands for, or else its own words, less any unit.
    pub(super) key: String,
    /// The unit of plain numbers under it, as in "Period (ms)" or `period_ms`.
    pub(super) unit: Option<String>,
    pub(super) is_synonym: bool,
}

impl Title {
    pub(super) fn read(text: &str) -> Self {
        if all_keys().any(|key| key == text) {
            return Self { key: text.into(), unit: None, is_synonym: false };
        }
        let mut parts = text.trim().split(['(', '[', '（']);
        let stem = parts.next().unwrap_or_default();
        let bracketed = parts.filter_map(|part| unit_in(part.split([')', ']', '）']).next()?));
        let unit = bracketed.clone().find(|unit| span::is_unit(unit)).or(bracketed.clone().next());
        let (mut stem, mut unit) = match stem {
            "" => (text.replace('%', " percent"), None),
            _ => (stem.replace('%', " percent"), unit),
        };
        if unit.is_none() {
            (stem, unit) = split_unit(&stem);
        }
        let stem = words::key(&stem).replace("maximum", "max").replace("minimum", "min");
        if stem == "hz" {
            return Self { key: "rate".into(), unit: Some(stem), is_synonym: true };
        }
        let key = key_for(&stem);
        let is_synonym = key.is_some_and(|key| joined(key) != joined(&stem));
        Self { key: key.map_or(stem, String::from), unit, is_synonym }
    }

    pub(super) fn is_known(&self) -> bool {
        all_keys().any(|key| key == self.key)
    }

    /// The period, rate or duration that a longer title such as "Msg Cycle Time (ms)" speaks of.
    pub(super) fn by_words(&self) -> Option<Self> {
        let words = || self.key.split('_');
        let is_word = |names: &[&str]| words().any(|word| names.contains(&word));
        let is_in_word = |stems: &[&str]| stems.iter().any(|stem| joined(&self.key).contains(stem));
        let in_the_middle = || words().find(|word| word.len() > 1 && span::is_unit(word));
        let unit = self.unit.clone().or_else(|| in_the_middle().map(String::from));
        let is_in_hertz = unit.as_ref().is_some_and(|unit| unit.to_lowercase().ends_with("hz"));
        let key = match () {
            () if limit_meant(&self.key).is_some() || is_word(&OTHER_MEASURES) => return None,
            () if is_in_word(&PERIOD_STEMS) || is_word(&["every"]) => "period",
            () if is_in_word(&["freq", "频率"]) || is_word(&["rate"]) || is_in_hertz => "rate",
            () if is_in_word(&DURATION_STEMS) => "duration",
            () if unit.is_some() && is_in_word(&REPEATING_STEMS) => "period",
            () => return None,
        };
        Some(Self { key: key.into(), unit, is_synonym: true })
    }
}

pub(super) fn all_keys() -> impl Iterator<Item = &'static str> {
    ARM_KEYS.into_iter().chain(TOP_KEYS).chain(GROUP_COLUMNS)
}

fn joined(key: &str) -> String {
    key.replace('_', "")
}

fn key_for(stem: &str) -> Option<&'static str> {
    let named = |stem: &str| {
        let stem = joined(stem);
        let synonym = SYNONYMS.iter().find(|(_, names)| names.contains(&stem.as_str()));
        all_keys().find(|key| joined(key) == stem).or(synonym.map(|(key, _)| *key))
    };
    let after_activity = |activity: &&str| named(stem.strip_prefix(activity)?);
    named(stem).or_else(|| {
        ACTIVITIES.iter().filter_map(after_activity).find(|key| matches!(*key, "period" | "rate"))
    })
}

/// The unit that a text such as "[ms]", "in s", "1/min" or "pct" names, as it would follow a
/// number.
pub(super) fn unit_in(text: &str) -> Option<String> {
    let unit = text.trim_matches(|letter: char| letter.is_whitespace() || "()[]".contains(letter));
    let unit = unit.strip_prefix("in ").unwrap_or(unit);
    let unit = if unit.starts_with("1/") { &unit[1..] } else { unit };
    match unit.to_lowercase().as_str() {
        "" | "-" => None,
        "pct" | "percent" | "percentage" => Some("%".into()),
        _ => Some(unit.into()),
    }
}

/// Parts a unit from the end of a title such as `period_ms`, `periodMs` or "Rate per min".
fn split_unit(title: &str) -> (String, Option<String>) {
    let mut spaced = String::new();
    let mut follows_lower_case = false;
    for letter in title.chars().take(100) {
        if letter.is_uppercase() && follows_lower_case {
            spaced.push(' ');
        }
        follows_lower_case = letter.is_lowercase();
        spaced.push(if letter.is_alphanumeric() || letter == '/' { letter } else { ' ' });
    }
    // "Period/ms" gives a unit, and "Rate/min" a part of one.
    let is_rate = spaced.split('/').next().and_then(|stem| key_for(&words::key(stem)));
    let spaced = spaced.replace('/', if is_rate == Some("rate") { " per " } else { " " });
    let spaced = spaced.replace("k Hz", "kHz").replace("k W", "kW").replace("m A", "mA");
    let words: Vec<_> =
        spaced.replace("per Hz", "Hz").split_whitespace().map(String::from).collect();
    for at in 1..words.len() {
        let (stem, unit) = (words[..at].join(" "), unit_in(&words[at..].join(" ")));
        let is_load = matches!(key_for(&words::key(&stem)), Some("load" | "max_load"));
        let is_unit = |unit: &String| {
            let is_power = ["w", "kw", "a", "ma", "watts"].contains(&unit.to_lowercase().as_str());
            unit == "%" || span::is_unit(unit) || is_load && is_power
        };
        if unit.as_ref().is_some_and(is_unit) {
            return (stem, unit);
        }
    }
    (title.into(), None)
}

/// What someone who wrote an unknown key may have meant.
pub(super) struct Hint {
    pub(super) key: &'static str,
    /// Whether leaving this out would drop something that was clearly asked for.
    pub(super) is_request: bool,
}

impl Hint {
    /// Goes by the meaning of the words first, since `max_rest` is spelt most like its opposite.
    pub(super) fn for_key(word: &str) -> Option<Self> {
        let request = |key| Self { key, is_request: true };
        let by_spelling = || {
            let names = all_keys().chain(["interval", "frequency", "deadline"]);
            let near = nearest(word, names)?;
            Some(request(key_for(near).or(limit_meant(near))?))
        };
        let related = || Some(Self { key: related_key(word)?, is_request: false });
        limit_meant(word).map(request).or_else(related).or_else(by_spelling)
    }

    pub(super) fn question(&self) -> String {
        let meaning = match self.key {
            "max_gap" => ", the longest time from the start of one play to the next",
            "min_gap" => ", the shortest time from the start of one play to the next",
            "min_rest" => ", the shortest idle time after a run",
            "min_run" | "max_run" => ", which limits the time spent playing without a break",
            "duration" => ", the time that one play takes",
            "load" => ", which counts against a group's max_load",
            _ => "",
        };
        format!("did you mean {}{meaning}?", self.key)
    }
}

/// The limit that some other words ask for.
fn limit_meant(word: &str) -> Option<&'static str> {
    let has = |names: &[&str]| word.split('_').any(|part| names.contains(&part));
    let is_max = has(&["max", "longest", "most", "highest"]);
    if !is_max && !has(&["min", "shortest", "least", "lowest"]) {
        let alone = [(&["deadline"][..], "max_gap"), (&["cooldown", "holdoff"], "min_rest")];
        return alone.into_iter().find(|(names, _)| has(names)).map(|(_, key)| key);
    }
    let nouns: [(&[&str], _, _); 6] = [
        (&["gap", "interval", "period", "spacing", "every"], "min_gap", "max_gap"),
        (&["delay", "wait", "latency", "age", "staleness"], "min_gap", "max_gap"),
        (&["rate", "frequency", "freq", "hz"], "max_gap", "min_gap"),
        (&["rest", "idle", "off", "pause", "break"], "min_rest", "max_gap"),
        (&["run", "runtime", "on", "burst", "streak", "duration"], "min_run", "max_run"),
        (&["share", "duty"], "min_share", "max_share"),
    ];
    let (_, least, most) = nouns.into_iter().find(|(names, ..)| has(names))?;
    Some(if is_max { most } else { least })
}

/// The key that is closest in meaning to a word that a table may also hold for other reasons.
fn related_key(word: &str) -> Option<&'static str> {
    Some(match word {
        "priority" | "prio" | "importance" | "ratio" => "weight",
        "length" | "len" | "time" | "budget" | "takes" => "duration",
        "fraction" | "percent" | "percentage" => "share",
        "gap" | "cycle" => "period",
        "timeout" | "latency" => "max_gap",
        "rest" | "pause" => "min_rest",
        "bus" | "resource" | "supply" => "group",
        "power" | "watts" | "current" => "load",
        "capacity" | "max_power" | "max_current" => "max_load",
        "slots" | "concurrency" | "parallel" => "k",
        "copies" | "quantity" => "count",
        _ => return None,
    })
}

/// The name that `word` is most likely a misspelling of. A `max_` is never taken for a `min_`.
pub(super) fn nearest<'a>(word: &str, names: impl Iterator<Item = &'a str>) -> Option<&'a str> {
    let is_opposite = |name: &str| {
        [("max", "min"), ("min", "max")]
            .iter()
            .any(|(said, opposite)| word.starts_with(said) && name.starts_with(opposite))
    };
    let distances = names
        .filter(|name| word.len() < 64 && name.len() < 64 && !is_opposite(name))
        .map(|name| (strsim::damerau_levenshtein(word, name), name));
    let near = distances.filter(|(distance, name)| *distance <= name.len() / 3);
    near.min_by_key(|(distance, _)| *distance).map(|(_, name)| name)
}

/// The error for a key that is not one of `known`.
pub(super) fn unknown_key(word: &str, known: &[&str]) -> Error {
    match Hint::for_key(word).filter(|hint| known.contains(&hint.key)) {
        Some(hint) => Error::input(format!("unknown key {}; {}", quoted(word), hint.question())),
        None => unknown("key", word, known),
    }
}

/// The error for a word that is not one of `known`.
pub(super) fn unknown(what: &str, word: &str, known: &[&str]) -> Error {
    let fix = match nearest(word, known.iter().copied()) {
        Some(near) => format!("did you mean {near}?"),
        None => format!("use one of {}", known.join(", ")),
    };
    Error::input(format!("unknown {what} {}; {fix}", quoted(word)))
}
