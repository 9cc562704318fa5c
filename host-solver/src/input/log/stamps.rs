//! Dates and times of day, in the many ways that loggers write them.

pub(super) const DAY: f64 = 86_400.0;
/// The first three letters of each month, in English and where other languages differ.
const MONTHS: [&str; 12] = [
    "jan ene gen",
    "feb fév fev",
    "mar mär mrz mrt",
    "apr avr abr",
    "may mai mag mei",
    "jun giu",
    "jul lug",
    "aug aoû ago",
    "sep set",
    "oct okt ott out",
    "nov",
    "dec dez déc dic",
];

/// The order of the numbers in a date.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Order {
    DayMonthYear,
    MonthDayYear,
    YearMonthDay,
}

impl Order {
    pub(super) const ALL: [Self; 3] = [Self::DayMonthYear, Self::MonthDayYear, Self::YearMonthDay];

    pub(super) fn words(self) -> &'static str {
        match self {
            Self::DayMonthYear => "day, month, year",
            Self::MonthDayYear => "month, day, year",
            Self::YearMonthDay => "year, month, day",
        }
    }
}

/// A cell taken apart.
pub(super) struct Stamp<'a> {
    /// What stands before and after the time of day.
    pub(super) date: [&'a str; 2],
    /// Since midnight, in UTC if the cell gives an offset.
    pub(super) seconds: f64,
    /// The seconds after which this clock goes round.
    pub(super) lap: f64,
}

impl<'a> Stamp<'a> {
    /// A date, a time of day, or both. With `is_dated` false, `08.00.00` and `0800` are times.
    pub(super) fn parse(cell: &'a str, is_dated: bool) -> Option<Self> {
        let start = match cell.find(':') {
            Some(colon) => cell[..colon].trim_end_matches(|c: char| c.is_ascii_digit()).len(),
            None if is_dated => start_without_colon(cell),
            None => 0,
        };
        let (before, mut rest) = cell.split_at(start);
        if rest.is_empty() {
            return Some(Self { date: [before, ""], seconds: 0.0, lap: DAY });
        }
        let (mut seconds, lap) = time_of_day(&mut rest)?;
        if let Some(is_afternoon) = half_of_day(&mut rest) {
            seconds = seconds % (DAY / 2.0) + if is_afternoon { DAY / 2.0 } else { 0.0 };
        }
        seconds -= zone_offset(&mut rest)?;
        Some(Self { date: [before, rest], seconds, lap })
    }

    pub(super) fn has_date(&self) -> bool {
        self.date.iter().any(|part| part.contains(|c: char| c.is_ascii_digit()))
    }
}

/// Where the time starts in `14.03.2026 08.00.00`, `20260314T0800` or `20260314080000`.
fn start_without_colon(cell: &str) -> usize {
    if cell.bytes().all(|byte| byte.is_ascii_digit()) {
        return if matches!(cell.len(), 10 | 12 | 14) { 8 } else { cell.len() };
    }
    let follows_date = |&at: &usize| {
        let (date, time) = (&cell[..at], &cell[at + 1..]);
        date.bytes().filter(u8::is_ascii_digit).count() >= 6
            && time.starts_with(|c: char| c.is_ascii_digit())
            && time.len() > 1
    };
    let mut gaps = cell.match_indices([' ', 'T', '_']).map(|(at, _)| at);
    gaps.rfind(follows_date).map_or(cell.len(), |at| at + 1)
}

fn digits<'a>(rest: &mut &'a str) -> &'a str {
    let (digits, after) = rest.split_at(rest.bytes().take_while(u8::is_ascii_digit).count());
    *rest = after;
    digits
}

/// The digits after one of `marks`, if that is how `rest` goes on.
fn digits_after<'a>(marks: &[char], rest: &mut &'a str) -> Option<&'a str> {
    *rest =
        rest.strip_prefix(marks).filter(|after| after.starts_with(|c: char| c.is_ascii_digit()))?;
    Some(digits(rest))
}

/// The seconds since midnight, and those of a lap. Hours of elapsed time may pass 24.
fn time_of_day(rest: &mut &str) -> Option<(f64, f64)> {
    let first = digits(rest);
    let mark = rest.chars().next().filter(|mark| ":.-".contains(*mark) && first.len() <= 5);
    let (hours, minutes, seconds) = match (mark, first.len()) {
        (Some(mark), _) => (first, digits_after(&[mark], rest)?, digits_after(&[mark], rest)),
        (None, 1 | 2) => (first, "0", None),
        (None, len @ (3 | 4)) => (&first[..len - 2], &first[len - 2..], None),
        (None, len @ (5 | 6)) => {
            (&first[..len - 4], &first[len - 4..len - 2], Some(&first[len - 2..]))
        }
        _ => return None,
    };
    let decimals = digits_after(&['.', ',', ':'], rest);
    let fraction = decimals.map_or(0.0, |digits| {
        digits.bytes().rev().fold(0.0, |sum, digit| (sum + f64::from(digit - b'0')) / 10.0)
    });
    let below =
        |digits: &str, end: u32| digits.parse().ok().filter(|&n: &u32| n < end).map(f64::from);
    let (hours, minutes) = (below(hours, 100_000)?, below(minutes, 60)?);
    match seconds {
        // A spreadsheet shows 07:16:30.4 as 16:30.4.
        None if decimals.is_some() => Some((60.0 * hours + minutes + fraction, 3600.0)),
        None => Some((3600.0 * hours + 60.0 * minutes, DAY)),
        Some(seconds) => {
            Some((3600.0 * hours + 60.0 * minutes + below(seconds, 61)? + fraction, DAY))
        }
    }
}

/// Takes an AM or a PM, and returns whether it was PM.
fn half_of_day(rest: &mut &str) -> Option<bool> {
    let text = rest.trim_start();
    let starts =
        |word: &&str| text.get(..word.len()).is_some_and(|at| at.eq_ignore_ascii_case(word));
    let word = ["am", "pm", "a.m.", "p.m.", "a. m.", "p. m."].into_iter().find(starts)?;
    *rest = &text[word.len()..];
    Some(word.starts_with('p'))
}

/// Takes a zone, and returns its offset in seconds. A name such as CET has none here.
fn zone_offset(rest: &mut &str) -> Option<f64> {
    let mut text = rest.trim_start();
    text = ["UTC", "GMT"].iter().find_map(|name| text.strip_prefix(name)).unwrap_or(text);
    let sign = if text.starts_with('-') { -1.0 } else { 1.0 };
    let Some(first) = digits_after(&['+', '-'], &mut text) else { return Some(0.0) };
    let (hours, minutes) = match first.len() {
        4 => first.split_at(2),
        _ => (first, digits_after(&[':'], &mut text).unwrap_or("0")),
    };
    *rest = text;
    Some(
        sign * 60.0
            * (60.0 * f64::from(hours.parse::<u8>().ok()?)
                + f64::from(minutes.parse::<u8>().ok()?)),
    )
}

/// The days since 1970. Weekdays and other words are passed over.
pub(super) fn day_number(date: [&str; 2], order: Order) -> Option<f64> {
    let text = date.join(" ").to_lowercase();
    let numbers: Vec<&str> =
        text.split(|c: char| !c.is_ascii_digit()).filter(|digits| !digits.is_empty()).collect();
    let words = text.split(|c: char| !c.is_alphabetic()).filter(|word| !word.is_empty());
    // Elapsed time, as pandas writes it: 2 days 03:00:00.
    if let ([days], true) = (&numbers[..], words.clone().any(|word| word.starts_with("day"))) {
        return days.parse::<u16>().ok().map(f64::from);
    }
    let month_of = |word: &str| {
        MONTHS.iter().position(|names| names.split(' ').any(|name| word.starts_with(name)))
    };
    let named = words.filter_map(month_of).next_back().map(|at| (at + 1).to_string());
    // With no year, a leap year allows every day.
    let (year, month, day) = match (&numbers[..], named.as_deref(), order) {
        (&[all], None, Order::YearMonthDay) if all.len() == 8 && ("19".."21").contains(&all) => {
            (&all[..4], &all[4..6], &all[6..])
        }
        (&[year, month, day], None, Order::YearMonthDay) => (year, month, day),
        (&[day, month, year], None, Order::DayMonthYear) => (year, month, day),
        (&[month, day, year], None, Order::MonthDayYear) => (year, month, day),
        (&[day, month], None, Order::DayMonthYear) if text.contains('/') => ("2000", month, day),
        (&[month, day], None, Order::MonthDayYear) if text.contains('/') => ("2000", month, day),
        (&[year, day], Some(month), Order::YearMonthDay) => (year, month, day),
        (&[day, year], Some(month), Order::DayMonthYear) => (year, month, day),
        (&[day], Some(month), Order::DayMonthYear) => ("2000", month, day),
        _ => return None,
    };
    if !matches!(year.len(), 2 | 4) {
        return None;
    }
    days_since_1970(year.parse().ok()?, month.parse().ok()?, day.parse().ok()?)
}

/// `None` if the calendar has no such day.
pub(super) fn days_since_1970(year: i16, month: i8, day: i8) -> Option<f64> {
    let year = match year {
        0..70 => year + 2000,
        70..100 => year + 1900,
        _ => year,
    };
    let year = i32::from(year);
    let leap_years = |up_to: i32| up_to / 4 - up_to / 100 + up_to / 400;
    let february = 28 + leap_years(year) - leap_years(year - 1);
    let lengths = [31, february, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31];
    let (length, earlier) = lengths.get(..usize::try_from(month).ok()?)?.split_last()?;
    let to_new_year = 365 * (year - 1970) + leap_years(year - 1) - leap_years(1969);
    let days = to_new_year + earlier.iter().sum::<i32>() + i32::from(day) - 1;
    ((1..=9999).contains(&year) && (1..=*length).contains(&day.into())).then_some(days.into())
}

/// A length of time, to three digits and in the unit that suits it.
pub(crate) fn span(seconds: f64) -> String {
    let units = [("d", DAY), ("h", 3600.0), ("min", 60.0), ("s", 1.0), ("ms", 1e-3), ("us", 1e-6)];
    let fits = |(_, size): &(&str, f64)| seconds >= 0.9995 * size;
    let (unit, size) = units.into_iter().find(fits).unwrap_or(("ns", 1e-9));
    format!("{}{unit}", crate::text::significant(seconds / size, 3))
}

#[cfg(test)]
mod tests {
    use super::days_since_1970;

    #[test]
    fn every_day_of_the_calendar_follows_the_one_before() {
        let dates = (1900..=2100).flat_map(|year| (0..=13).map(move |month| (year, month)));
        let days = dates.flat_map(|(year, month)| {
            (0..=32).filter_map(move |day| days_since_1970(year, month, day))
        });
        assert!(days.eq((-25_567..47_847).map(f64::from)));
        assert_eq!(days_since_1970(2024, 2, 29), Some(1_709_164_800.0 / super::DAY));
        assert_eq!([days_since_1970(2100, 2, 29), days_since_1970(2026, 4, 31)], [None; 2]);
    }
}
