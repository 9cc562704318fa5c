//! Numbers that stand for "no reading", such as −9999.

use crate::text::{counted, quoted, some_of};

/// Codes beside those of one repeated digit: from data sets, loggers, sensors and full registers.
const CODES: [f64; 17] = [
    -200.0,
    -127.0,
    -6999.0,
    -7999.0,
    6999.0,
    7999.0,
    -273.15,
    -999.25,
    -32768.0,
    -32767.0,
    32767.0,
    65535.0,
    -3276.8,
    3276.7,
    6553.5,
    4294967295.0,
    -2147483648.0,
];
/// Codes that are often real readings too.
const DOUBTFUL: [f64; 5] = [-1.0, -9.0, -100.0, -1000.0, 255.0];

/// 99, 999.9 and 6666, but not 9.9, 66 or 999.5.
fn repeats_a_digit(value: f64) -> bool {
    let digits = value.abs().to_string().replace('.', "");
    let is_long_enough = value.abs() >= 888.0 || value.abs() >= 99.0 && digits.starts_with('9');
    is_long_enough && digits.bytes().all(|digit| digit == digits.as_bytes()[0])
}

fn may_be_code(value: f64) -> bool {
    CODES.contains(&value)
        || DOUBTFUL.contains(&value)
        || value.abs() >= 1e20
        || repeats_a_digit(value)
}

/// The codes among one signal's numbers. A code counts only if it stands apart from the readings.
pub(crate) fn missing_codes(numbers: impl Iterator<Item = f64>) -> Vec<f64> {
    let mut distinct: Vec<f64> = numbers.collect();
    distinct.sort_unstable_by(f64::total_cmp);
    distinct.dedup();
    let is_code = |value: &&f64| may_be_code(**value);
    let low_codes = distinct.iter().take_while(is_code).count();
    let high_codes = distinct[low_codes..].iter().rev().take_while(is_code).count();
    let (below, rest) = distinct.split_at(low_codes);
    let (readings, above) = rest.split_at(rest.len() - high_codes);

    let stands_apart = |&code: &f64| {
        let is_doubtful =
            DOUBTFUL.contains(&code) || (0.0..6999.0).contains(&code) && !CODES.contains(&code);
        let (Some(&least), Some(&most)) = (readings.first(), readings.last()) else {
            return code < 0.0 && !is_doubtful;
        };
        let (gap, range) = ((least - code).max(code - most), most - least);
        if is_doubtful {
            let is_only_negative = code < 0.0 && least >= 1.0 && gap > range / 10.0;
            readings.len() >= 5 && (gap > 2.0 * range || is_only_negative)
        } else {
            gap > range / 2.0 || code < 0.0 && least >= 0.0
        }
    };
    below.iter().chain(above).copied().filter(stands_apart).collect()
}

/// The note for a code that stood in `cells` cells of these signals.
pub(crate) fn missing_note<'a>(
    code: f64,
    cells: usize,
    names: impl Iterator<Item = &'a str>,
) -> String {
    format!(
        "{} was taken as missing, in {} of {}; if it is a reading, give --missing none",
        if code.abs() < 1e15 { code.to_string() } else { format!("{code:e}") },
        counted(cells, "cell"),
        some_of(names.map(quoted))
    )
}
