//! Which signals the user wants kept or dropped.

use super::names::Name;
use crate::error::{Result, refuse};
use crate::input::{ReadOptions, words};
use crate::text::{quoted, some_of};
use std::collections::BTreeSet;

pub(crate) struct Selection<'a> {
    keep: &'a [String],
    drop: &'a [String],
    /// The patterns that have matched, and the names that were tried.
    matched: BTreeSet<&'a str>,
    seen: BTreeSet<String>,
}

impl<'a> Selection<'a> {
    pub(crate) fn new(options: &'a ReadOptions) -> Self {
        let (keep, drop) = (&options.keep, &options.drop);
        Self { keep, drop, matched: BTreeSet::new(), seen: BTreeSet::new() }
    }

    /// Whether `--keep` asks for this name.
    pub(super) fn asks_for(&mut self, name: &str) -> bool {
        self.is_listed(self.keep, &[name])
    }

    /// Whether a signal is wanted. It goes by its own name first, and by those of its parts.
    pub(crate) fn wants(&mut self, names: &[&str]) -> bool {
        self.seen.extend(names.first().map(|&name| name.to_owned()));
        let is_dropped = self.is_listed(self.drop, names);
        (self.is_listed(self.keep, names) || self.keep.is_empty()) && !is_dropped
    }

    fn is_listed(&mut self, lists: &'a [String], names: &[&str]) -> bool {
        let mut is_listed = false;
        for list in lists {
            // A name may itself have a comma in it.
            let is_whole = names.iter().any(|name| name.eq_ignore_ascii_case(list));
            for pattern in list.split(',').map(str::trim) {
                if is_whole || names.iter().any(|name| matches(pattern, name)) {
                    self.matched.insert(pattern);
                    is_listed = true;
                }
            }
        }
        is_listed
    }

    /// Refuses a name that matched nothing, which is most likely misspelt.
    pub(crate) fn check(&self) -> Result<()> {
        for (option, lists) in [("--keep", self.keep), ("--drop", self.drop)] {
            let mut patterns = lists.iter().flat_map(|list| list.split(',')).map(str::trim);
            if let Some(pattern) = patterns.find(|pattern| !self.matched.contains(pattern)) {
                let names = some_of(self.seen.iter().map(|name| quoted(name)));
                refuse!("{option}: nothing is named {}; give some of {names}", quoted(pattern));
            }
        }
        Ok(())
    }
}

/// Letter case and a unit in brackets do not matter, and `*` stands for any text.
fn matches(pattern: &str, name: &str) -> bool {
    let (pattern, lower) = (pattern.to_lowercase(), name.to_lowercase());
    let Some((start, rest)) = pattern.split_once('*') else {
        let key = words::key(&pattern);
        return pattern == lower || !key.is_empty() && Name::new(&lower).is(&key);
    };
    let (middle, end) = rest.rsplit_once('*').unwrap_or(("", rest));
    let between = lower.strip_prefix(start).and_then(|rest| rest.strip_suffix(end));
    between.is_some_and(|between| {
        middle.split('*').try_fold(between, |rest, part| Some(rest.split_once(part)?.1)).is_some()
    })
}
