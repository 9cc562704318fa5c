//! What a column's name hints at. The values have the last word.

use crate::input::words;

/// Names that mean the clock, and nothing else.
const CLOCK: &str = "time timestamp datetime date epoch clock ts t utc stamp unixtime \
    zeit zeitstempel uhrzeit datum tijd temps heure horodatage tiempo fecha hora tempo data ora tid \
    czas aika время дата 时间 日期 時刻 日時";
/// Words of a name that may be a clock's.
const TIME_WORDS: &str = "time timestamp datetime date epoch clock uptime runtime elapsed millis \
    micros seconds secs msecs usecs ts utc unix unixtime boot created updated changed zeit zeitstempel datum";
const TICK: &str = "tick step round slot";
const CALENDAR: [&str; 6] = [
    "year yr yyyy yy",
    "month mon mo",
    "day dy dd",
    "hour hr hh",
    "minute min mn",
    "second sec ss",
];
const OTHER_CALENDAR: &str = "weekday dayofweek dow doy week timezone tz ms msec \
    millisecond milliseconds usec nsec nanosec nsecs day_of_week day_of_year time_zone utc_offset";
const RECORD: &str = "id record rec recno row index idx no nr n num number seq sequence sample line entry frame uuid guid";
const METER: &str = "wh kwh mwh energy total meter odometer distance km volume m3 l litres liters \
    gas water pulses consumption yield rain";
/// What a column that names the signals may be called, the most telling first.
const LABEL: &str = "entity field pid signal metric parameter variable topic tag tagname sensor \
    measurement series item channel register name key device inverter meter node host station site \
    location room source unit address serial mac id instance";
/// Words in the name of a column that names whole devices, each of which may have several signals.
const DEVICE: &str = "device inverter meter node mote host station site location room source unit \
    address serial mac id instance sensor";
/// Names of a column that says how far a reading can be trusted, and words in such a name.
const QUALITY: &str = "quality flag flags quality_flag quality_code data_quality";
const QUALITY_WORDS: &str = "validation validity qualifier qc";
const VALUE: &str = "value val reading wert valeur valor valore";
const UNIT: &str = "unit units uom unit_of_measurement einheit";

/// A column's name in lower case, split into words: `TimeUS` is `time` and `us`.
#[derive(Clone, Debug)]
pub(crate) struct Name {
    /// The words joined by `_`.
    key: String,
    /// As `key`, without what stands in brackets.
    stem: String,
}

fn lists(list: &str, word: &str) -> bool {
    list.split(' ').any(|listed| listed == word)
}

fn split_capitals(text: &str) -> String {
    let (mut spaced, mut is_after_lower) = (String::new(), false);
    for letter in text.chars() {
        spaced.extend((is_after_lower && letter.is_uppercase()).then_some(' '));
        spaced.push(letter);
        is_after_lower = letter.is_lowercase();
    }
    words::key(&spaced).replace("time_stamp", "timestamp").replace("date_time", "datetime")
}

impl Name {
    pub(crate) fn new(text: &str) -> Self {
        let stem = text.split(['(', '[']).next().unwrap_or_default();
        Self { key: split_capitals(text), stem: split_capitals(stem) }
    }

    /// Whether it is one of these names, which spaces part, with or without a unit in brackets.
    pub(crate) fn is(&self, list: &str) -> bool {
        lists(list, &self.stem)
    }

    pub(crate) fn has(&self, list: &str) -> bool {
        self.key.split('_').any(|word| lists(list, word))
    }

    pub(super) fn is_clock(&self) -> bool {
        self.is(CLOCK) || self.is_tick()
    }

    pub(crate) fn is_tick(&self) -> bool {
        self.is(TICK)
    }

    pub(super) fn may_be_time(&self) -> bool {
        let is_unit = words::unit_seconds(&self.stem).is_some() && self.stem.len() > 1;
        let is_t_with_unit = self.key.starts_with("t_") && self.time_unit().is_some();
        self.is_clock() || self.has(TIME_WORDS) || is_unit || is_t_with_unit
    }

    /// The seconds in the unit of time that it names.
    pub(super) fn time_unit(&self) -> Option<f64> {
        // In "time of day (s)" the unit is the last such word.
        let words = self.key.replace("of_day", "").replace("usec", "us").replace("nsec", "ns");
        words.rsplit('_').find_map(words::unit_seconds)
    }

    /// Which of year, month, day, hour, minute and second it is.
    pub(super) fn calendar_part(&self) -> Option<usize> {
        CALENDAR.iter().position(|names| self.is(names))
    }

    pub(super) fn is_of_calendar(&self) -> bool {
        self.is("year month day hour minute second") || self.is(OTHER_CALENDAR)
    }

    pub(super) fn is_record_number(&self) -> bool {
        self.key.is_empty() || self.key == "unnamed_0" || self.ends_in(RECORD)
    }

    pub(super) fn is_meter(&self) -> bool {
        self.has(METER) && !self.has(TIME_WORDS) && !self.is_record_number()
    }

    /// How telling it is as the name of a column that names the signals, where 0 is best.
    pub(super) fn label_rank(&self) -> Option<usize> {
        let rank = |word: &str| LABEL.split_whitespace().position(|label| label == word);
        let first = self.stem.split('_').next()?;
        match self.stem.rsplit_once('_') {
            None => rank(first),
            Some((_, last @ ("id" | "name" | "key" | "serial"))) => rank(first).or(rank(last)),
            Some((_, "no" | "nr" | "number" | "type" | "code")) => rank(first),
            Some(_) => None,
        }
    }

    pub(super) fn is_of_devices(&self) -> bool {
        self.has(DEVICE)
    }

    pub(super) fn is_of_quality(&self) -> bool {
        self.is(QUALITY) || self.has(QUALITY_WORDS)
    }

    /// Whether a number under it identifies something, as a meter's code does.
    pub(super) fn is_identifier(&self) -> bool {
        self.is_record_number() || self.ends_in("code serial")
    }

    pub(super) fn is_value(&self) -> bool {
        self.is(VALUE)
    }

    pub(super) fn is_unit(&self) -> bool {
        self.is(UNIT)
    }

    pub(super) fn is_remark(&self) -> bool {
        crate::input::table::REMARKS.contains(&self.key.as_str())
    }

    fn ends_in(&self, list: &str) -> bool {
        self.stem.rsplit('_').next().is_some_and(|last| lists(list, last))
    }
}
