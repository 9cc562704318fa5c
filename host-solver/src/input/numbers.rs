//! Numbers in cells, with a decimal point or a decimal comma, and perhaps grouped by thousands.

use crate::error::{Result, refuse};
use crate::text::quoted;

/// The decimal mark that a file's own numbers give away.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Decimal {
    Point,
    Comma,
    /// Semicolons part the cells, which suggests commas.
    LikelyComma,
    Unknown,
}

/// Whether a cell says that it has no value.
pub(crate) fn is_missing(cell: &str) -> bool {
    ["", "-", "–", "—", "na", "n/a", "#n/a", "nan", "null", "none"]
        .iter()
        .any(|word| cell.eq_ignore_ascii_case(word))
}

/// Whether `mark` could be parting the thousands of these digits.
pub(super) fn is_grouped(digits: &str, mark: char) -> bool {
    let mut groups = digits.trim_start_matches(['-', '+']).split(mark);
    let first = groups.next().unwrap_or_default();
    let is_digits = |group: &str| group.bytes().all(|byte| byte.is_ascii_digit());
    (1..=3).contains(&first.len())
        && !first.starts_with('0')
        && is_digits(first)
        && digits.contains(mark)
        && groups.all(|group| group.len() == 3 && is_digits(group))
}

/// The decimal mark of a number that can be read in only one way.
fn evident_mark(cell: &str) -> Option<char> {
    let at = cell.rfind(['.', ','])?;
    let mark = char::from(cell.as_bytes()[at]);
    let is_number = cell.bytes().all(|byte| byte.is_ascii_digit() || b"+-.,eE".contains(&byte));
    (is_number && !cell[..at].contains(mark) && !is_grouped(cell, mark)).then_some(mark)
}

impl Decimal {
    pub(super) fn detect<'a>(cells: impl Iterator<Item = &'a str>, separator: u8) -> Self {
        let marks = cells
            .flat_map(str::split_whitespace)
            .map(|word| {
                word.trim_end_matches(|letter: char| letter.is_alphabetic() || letter == '°')
            })
            .filter_map(|word| evident_mark(word.trim_end_matches([',', '%'])));
        match marks.take(1000).map(|mark| if mark == ',' { 1 } else { -1 }).sum::<i32>() {
            1.. => Self::Comma,
            ..0 => Self::Point,
            0 if separator == b';' => Self::LikelyComma,
            0 => Self::Unknown,
        }
    }

    /// The number in a cell, or `None` if it holds something else.
    pub(crate) fn number(self, cell: &str) -> Result<Option<f64>> {
        if self != Self::Comma
            && let Ok(number) = cell.parse()
        {
            return Ok(Some(number));
        }
        // The cases that fill a long log come first.
        if !cell.trim_start_matches(['-', '+', '\u{2212}', '.', ',']).starts_with(char::is_numeric)
        {
            return Ok(cell.parse().ok());
        } else if self == Self::Comma
            && !cell.contains('.')
            && let Ok(number) = cell.replacen(',', ".", 1).parse()
        {
            return Ok(Some(number));
        }
        let plain =
            cell.replace('\u{2212}', "-").replace(['\u{a0}', '\u{202f}', '\'', '\u{2019}'], " ");
        let mark = match (evident_mark(&plain.replace(' ', "")), self) {
            (Some(mark), _) => mark,
            (None, _) if plain.matches(',').count() > 1 => '.',
            (None, Self::Comma | Self::LikelyComma) => ',',
            (None, Self::Unknown) if is_grouped(&plain, ',') => {
                refuse!(
                    "{} could have a decimal comma or be in thousands; write it without the comma",
                    quoted(cell)
                )
            }
            (None, _) => '.',
        };
        let (whole, fraction) =
            plain.split_once(mark).map_or((&*plain, None), |(a, b)| (a, Some(b)));
        let group = [' ', '.', ','].into_iter().find(|&group| is_grouped(whole, group));
        let whole = group.map_or(whole.to_owned(), |group| whole.replace(group, ""));
        Ok(fraction.map_or(whole.clone(), |fraction| format!("{whole}.{fraction}")).parse().ok())
    }

    /// The numbers in a cell, between spaces, semicolons or commas, and perhaps in brackets.
    pub(super) fn list(self, cell: &str) -> Result<Vec<f64>> {
        let parts = cell.split(|letter: char| letter.is_whitespace() || ";|[]".contains(letter));
        let words: Vec<_> =
            parts.map(|word| word.trim_end_matches(',')).filter(|word| !word.is_empty()).collect();
        let mut list = Vec::new();
        for &word in &words {
            let commas = word.matches(',').count();
            let has_many = commas > 1
                || commas == 1
                    && word.contains('.')
                    && !is_grouped(
                        word.split(['.', ',']).take(2).collect::<Vec<_>>().join(",").as_str(),
                        ',',
                    );
            if commas == 1
                && !has_many
                && words.len() == 1
                && !word.contains('.')
                && self == Self::Point
            {
                refuse!(
                    "{} could be one number or two; use a decimal point, and spaces between numbers",
                    quoted(word)
                );
            }
            for item in word.split(|letter| has_many && letter == ',') {
                match self.number(item)? {
                    Some(number) => list.push(number),
                    None => {
                        refuse!("{} is not a number; give numbers between spaces", quoted(item))
                    }
                }
            }
        }
        Ok(list)
    }
}
