//! Tells the user which column became what, and refuses to leave out one that asks for something.

use super::column::{Column, Naming, TEXT_KEYS, is_span, starts_with_digit};
use super::layout::Layout;
use crate::error::{Result, refuse};
use crate::input::table::REMARKS;
use crate::input::vocabulary::{Hint, Title};
use crate::input::words;
use crate::text::{shortened, some_of, table};

impl Layout<'_> {
    /// The titles of the columns that are left out, unless that would drop what was asked for.
    pub(super) fn check_left_out(&self, hints: &mut Vec<String>) -> Result<Vec<String>> {
        let is_left_out = |column: &&Column<'_>| {
            column.key().is_none()
                && !REMARKS.contains(&column.title.key.as_str())
                && column.cells(self.sample()).next().is_some()
        };
        let left_out: Vec<_> = self.columns.iter().filter(is_left_out).collect();
        for column in &left_out {
            let Some(hint) = self.hint(column) else { continue };
            let (title, key, question) = (column.label(), hint.key, hint.question());
            if hint.is_request || key == "load" && self.column("max_load").is_some() {
                refuse!(
                    "unknown column {title}; {question} Rename it, or give --column {key}={title}. \
                     If it is for people only, give --column note={title}"
                );
            }
            hints.push(format!("left out the column {title}; {question}"));
        }
        hints.extend(self.check_for_missed_rates(&left_out)?);
        let shown = |column: &Column<'_>| match column.text {
            "" => format!("column {}", column.label()),
            _ => column.label(),
        };
        Ok(left_out.into_iter().map(shown).collect())
    }

    /// With no periods, numbers that are left out may well be the periods. Only a sheet that has a
    /// key or a word for one as a title is then planned at all, and with a note.
    fn check_for_missed_rates(&self, left_out: &[&Column<'_>]) -> Result<Option<String>> {
        let (rows, asks_for_plays) = (self.sample(), self.asks_for_plays());
        let could_be_rates = |column: &&&Column<'_>| match asks_for_plays {
            true => column.by_words(rows).is_some_and(|it| it.is_pace() && it.has_time_unit(rows)),
            false => column
                .cells(rows)
                .any(|cell| cell.replace(',', ".").parse::<f64>().is_ok() || is_span(cell)),
        };
        let suspects = left_out.iter().filter(|column| !column.is_remark()).filter(could_be_rates);
        let suspect = suspects.min_by_key(|column| !column.has_time_unit(rows));
        let Some(column) = suspect.filter(|_| !self.columns.iter().any(Column::is_pace)) else {
            return Ok(None);
        };
        let title = column.label();
        let fix = format!(
            "if column {title} says how often to play, name it period or max_gap, or give --column \
             period_ms={title}, or period_s or rate_hz"
        );
        // A title counts as it was written, whatever its column was then taken for.
        let mut written = self.columns.iter().map(|it| Column::titled((it.at, it.text)));
        let has_own_title = written.any(|column| match column.key() {
            Some("name") => column.naming >= Naming::Key,
            key => key.is_some() || column.hint().is_some(),
        }) || self.columns.iter().any(|column| column.naming == Naming::Given);
        if asks_for_plays {
            Ok(Some(format!("no periods were read; {fix}")))
        } else if has_own_title && !column.has_time_unit(rows) {
            Ok(Some(format!(
                "no periods or rates were found, so all arms get equal weights; {fix}"
            )))
        } else {
            refuse!(
                "no column of periods or rates was found; {fix}. If it is for people only, give --column note={title}"
            )
        }
    }

    /// The key that a column may be meant as, if its cells could be values of that key.
    fn hint(&self, column: &Column<'_>) -> Option<Hint> {
        let is_a_time = column.has_word(&["time"]) && column.has_time_unit(self.sample());
        let duration = is_a_time.then_some(Hint { key: "duration", is_request: false });
        let hint = (!column.title.is_known()).then(|| column.hint().or(duration))??;
        let could_be_value = |cell: &str| match hint.key {
            "name" => false,
            key => TEXT_KEYS.contains(&key) || starts_with_digit(cell) || is_span(cell),
        };
        let is_limit = hint.key.starts_with("max_") || hint.key.starts_with("min_");
        let is_free = self.column(hint.key).is_none() || is_limit && hint.is_request;
        (is_free && column.cells(self.sample()).any(could_be_value)).then_some(hint)
    }

    /// A table of which column became what, unless every title says that by itself.
    pub(super) fn note(&self, left_out: Vec<String>) -> Option<String> {
        let is_plain = |column: &Column<'_>| {
            column.naming >= Naming::Key
                || column.key() == Some("name")
                || words::key(column.text).starts_with("interval")
        };
        if left_out.is_empty() && self.columns.iter().all(is_plain) {
            return None;
        }
        let line = |column: &Column<'_>| {
            let Title { key, unit, .. } = &column.title;
            let unit = unit.as_deref().filter(|_| !TEXT_KEYS.contains(&key.as_str()));
            let unit = unit.map(|unit| format!(", in {}", shortened(unit, 20)));
            vec![
                format!("  {}", column.label()),
                format!("read as {key}{}", unit.unwrap_or_default()),
            ]
        };
        let lines = table(&self.columns.iter().map(line).collect::<Vec<_>>(), &[]);
        let left_out = (!left_out.is_empty()).then(|| format!("  left out: {}", some_of(left_out)));
        let lines = lines + &left_out.unwrap_or_default();
        Some(format!(
            "to change how a column is read, give --column KEY=TITLE\n{}",
            lines.trim_end()
        ))
    }
}
