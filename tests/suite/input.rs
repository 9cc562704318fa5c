//! Problem files: plain words, files as people save them, and errors that point at the fault.

mod buses;
mod foreign;

use crate::support::{Desk, assert_has, assert_near, quick, sample};
use mlsd::{ArmSpec, Problem, State};

fn arm(keys: &str) -> ArmSpec {
    Problem::from_toml(&format!("k = 1\ntick = '50ms'\n[[arm]]\nname = 'a'\n{keys}"))
        .unwrap()
        .arms()[0]
        .clone()
}

#[test]
fn durations_and_rates_round_to_the_safe_side() {
    let limits = arm("max_gap = '3Hz'\nmin_rest = '120ms'\nmax_run = '0.16s'\nmin_run = '51 ms'\nmin_share = '20%'").limits;
    assert_eq!(
        [limits.max_gap, limits.min_rest, limits.max_run, limits.min_run],
        [6, 3, 3, 2].map(Some)
    );
    assert_eq!(limits.min_share, Some(0.2));
    let exact = arm("max_gap = '0.35s'\nmin_gap = '0.15s'").limits;
    assert_eq!([exact.max_gap, exact.min_gap], [Some(7), Some(3)]);
}

#[test]
fn every_way_to_give_a_curve_has_its_documented_values() {
    let at_gap = |keys: &str, gap: u16| arm(keys).payoff(State::rested(gap - 1));
    assert_eq!(
        (arm("by_gap = [1, 2, 4]").rested, arm("by_gap = [1, 2, 4]").repeated),
        (vec![2.0, 4.0], vec![1.0])
    );
    assert_near(at_gap("shape = 'exponential'\nrecovery = '500ms'\nweight = 2", 10), 1.900, 1e-3);
    assert_near(at_gap("shape = 'linear'\nrecovery = 10", 4), 0.4, 1e-12);
    assert_near(at_gap("shape = 'logistic'\nrecovery = 10", 5), 0.5, 1e-12);
    assert_eq!([9, 10].map(|gap| at_gap("shape = 'cooldown'\nrecovery = 10", gap)), [0.0, 1.0]);
    assert_eq!(arm("shape = 'fatigue'\nfatigue = '25%'").repeated[..2], [0.75, 0.5625]);
    assert_eq!(arm("max_gap = 5").rested, [0.0]);
}

fn shares(arms: &str) -> Vec<f64> {
    let planned =
        mlsd::plan(&Problem::from_toml(&format!("k = 1\narm = [{arms}]")).unwrap(), &quick(None))
            .unwrap();
    planned.outcome.arms.iter().map(|arm| arm.share).collect()
}

#[test]
fn weights_alone_give_shares_in_proportion() {
    let shares =
        shares("{name = 'a', weight = 4}, {name = 'b', weight = 2}, {name = 'c', count = 2}");
    shares
        .into_iter()
        .zip([0.5, 0.25, 0.125, 0.125])
        .for_each(|(got, expected)| assert_near(got, expected, 0.01));
}

#[test]
fn a_cost_that_goes_flat_does_not_starve_its_arm() {
    for slow in ["[0.01, 0.02]", "[0.001, 0.001, 0.001]", "[1e-12]"] {
        assert!(
            shares(&format!("{{name = 'fast', cost = [5, 9]}}, {{name = 'slow', cost = {slow}}}"))
                [1]
                > 0.0,
            "{slow}"
        );
    }
}

#[test]
fn errors_name_the_file_the_line_the_arm_and_the_fix() {
    let desk = Desk::new();
    let faults: [(&str, &[&str]); 12] = [
        ("rested = [0.5, 0.2]", &[":4:", "not monotone", "point 2"]),
        ("rested = [0.5]\nrepeated = [0.6]", &[":5:", "not monotone"]),
        ("rested = [nan]", &[":4:", "NaN", "finite"]),
        ("rested = [-1]", &[":4:", "from 0"]),
        ("rested = []", &[":4:", "empty"]),
        ("restde = [1]", &[":4:", "did you mean rested"]),
        ("[[arm]]\nname = 'pump'", &[":5:", "used twice"]),
        ("max_gap = '2s'\ncost = [1]", &[":5:", "tick = "]),
        ("max_run = 60001", &[":4:", "60000"]),
        ("count = 70000", &[":4:", "65535"]),
        ("min_rest = 5\nmax_gap = 3\nmax_run = 2", &["proved impossible", "max_gap to 6"]),
        ("rested = [1]\ncost = [1]", &[":5:", "keep one"]),
    ];
    for (keys, parts) in faults {
        desk.write("bad.toml", format!("k = 1\n[[arm]]\nname = 'pump'\n{keys}\n"));
        desk.fails("plan bad.toml -o plan.bin", 1, &[&["bad.toml:", "\"pump\""], parts].concat());
    }
    for (text, part) in [
        ("k = 0\n[[arm]]\nname = 'a'", "bad.toml:1: k"),
        ("k = 1\n[[arm]\n", "bad.toml:2:"),
        ("", "no arms"),
    ] {
        desk.write("bad.toml", text);
        desk.fails("bound bad.toml", 1, &[part]);
    }
    assert!(!desk.path("plan.bin").exists());
}

#[test]
fn input_past_a_limit_is_refused() {
    let desk = Desk::new();
    let curve =
        |points: usize| format!("k = 1\n[[arm]]\nname = 'a'\nrested = [{}]\n", "1,".repeat(points));
    let too_much = [
        (curve(4097), "limit of 4096"),
        (curve(4096) + "count = 2000", "5000000 points"),
        (curve(1) + "count = 65535\n[[arm]]\nname = 'b'", "more than 65535 arms"),
        (format!("k = {}", "[".repeat(100_000)), "not valid TOML"),
        ("k = 1\n".to_owned() + &"a b ".repeat(1 << 20), "big.toml:2: not valid TOML"),
    ];
    for (text, limit) in too_much {
        desk.write("big.toml", text);
        desk.fails("bound big.toml", 1, &[limit]);
    }
    std::fs::File::create(desk.path("huge.toml")).unwrap().set_len((64 << 20) + 1).unwrap();
    desk.fails("bound huge.toml", 1, &["64 MiB"]);
}

pub(crate) fn utf16(text: &str, to_bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(to_bytes).collect()
}

/// The same text in the encodings and line ends that people save. It must be all Latin-1.
pub(crate) fn encodings(text: &str) -> Vec<Vec<u8>> {
    let marked = format!("\u{feff}{}", text.replace('\n', "\r\n"));
    let legacy = text.chars().map(|letter| u8::try_from(letter).unwrap()).collect();
    let wide = [
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(text, u16::to_le_bytes),
    ];
    [marked.into(), text.replace('\n', "\r").into(), legacy].into_iter().chain(wide).collect()
}

/// The same table as spreadsheets lay it out. It must have no comma or point in its text cells.
pub(crate) fn layouts(text: &str) -> Vec<String> {
    let (header, body) = text.split_once('\n').unwrap();
    let empty_row = ",".repeat(header.matches(',').count());
    let quoted = text.lines().map(|line| format!("\"{}\"\n", line.replace(',', "\",\""))).collect();
    vec![
        text.replace(',', ";").replace('.', ","),
        text.replace(',', "\t"),
        text.replace(',', ", "),
        format!("sep=,\nSite 4, north hall\n\n{text}"),
        format!("{}\n{empty_row}\n{body}\n\n{empty_row}\n", header.to_uppercase()),
        text.replace('\n', ",,\n"),
        format!("```csv\n{text}```\n"),
        format!("{header},Remarks\n{body}"),
        quoted,
    ]
}

#[test]
fn files_as_people_save_them_read_as_the_clean_one() {
    let desk = Desk::new();
    let load = |name: &str, bytes: &[u8]| Problem::load(desk.write(name, bytes)).unwrap();
    for name in ["station.toml", "sensors.csv"] {
        let text = std::fs::read_to_string(sample(name))
            .unwrap()
            .replace('…', "")
            .replace("battery", "température extérieure");
        let mut variants = encodings(&text);
        match name {
            "sensors.csv" => variants.extend(layouts(&text).into_iter().map(String::into_bytes)),
            _ => variants
                .push(text.replace("[[arm]]", "[[Arm]]").replace("max_gap", "Max-Gap").into()),
        }
        for (at, variant) in variants.iter().enumerate() {
            assert_eq!(load(name, variant), load(name, text.as_bytes()), "{name}, variant {at}");
        }
    }
}

#[test]
fn an_ambiguous_or_broken_sheet_names_the_cause() {
    let faults = [
        ("name,k,weight\na,1,\"1,500\"", "decimal comma"),
        ("name,k,weight\na,1,2,5", "4 cells"),
        ("name,k,wieght\na,1,2", "did you mean weight"),
        ("name,k\na,1\nb,2", "differs from line 2"),
        ("name,k\na,1\n\"b,1\nc,1\n", "never closes"),
        ("name,k,weight\na,1,2\nb,,3\nTotal,,5", "row of totals"),
    ];
    let desk = Desk::new();
    desk.write("stray.csv", ["name,k\nété,1\nb".as_bytes(), b"\xff,1"].concat());
    desk.fails("bound stray.csv", 1, &["stray.csv:3: this is not UTF-8"]);
    for (text, cause) in faults {
        let error = Problem::from_csv(text).unwrap_err();
        assert_has(&error.to_string(), &[cause, "line "]);
    }
}
