//! The manual against the product.

use crate::command::commands;
use crate::support::{Desk, assert_has, root};
use mlsd::Problem;
use mlsd_core::{Plan, Scheduler};
use mlsd_tests::flash::{Device, MockFlash};
use std::io::{Read, Write};
use std::path::PathBuf;

pub(crate) fn read(path: &str) -> String {
    std::fs::read_to_string(root().join(path)).unwrap().replace("\r\n", "\n")
}

pub(crate) fn blocks(page: &str, language: &str) -> Vec<String> {
    let (text, fence) = (read(page), format!("```{language}\n"));
    text.split(&fence).skip(1).map(|rest| rest.split("```").next().unwrap().to_owned()).collect()
}

fn pages() -> Vec<PathBuf> {
    let files = std::fs::read_dir(root().join("docs")).unwrap().map(|entry| entry.unwrap().path());
    files
        .filter(|path| path.extension() == Some("md".as_ref()))
        .chain([root().join("README.md")])
        .collect()
}

#[test]
fn the_literal_bytes_are_real() {
    let bytes = |lines: &str| -> Vec<u8> {
        let words = lines.lines().flat_map(|line| line.split("  ").next().unwrap().split(' '));
        words.map(|word| u8::from_str_radix(word, 16).unwrap()).collect()
    };
    let [refused, plan, plan_2, plan_3, snapshot, snapshot_2, snapshot_3, bookmark, request, reply] =
        blocks("docs/formats.md", "hex").try_into().unwrap();
    for line in refused.lines() {
        let error = Plan::from_bytes(&bytes(line)).unwrap_err();
        assert!(format!("{error:?}").starts_with(line.rsplit(' ').next().unwrap()), "{line}");
    }
    let after_a_tick = |plan: &str| {
        let plan = bytes(plan);
        let mut scheduler = Scheduler::<3, 1>::new(Plan::from_bytes(&plan).unwrap()).unwrap();
        scheduler.tick();
        (scheduler.snapshot(&mut [0; 64]).unwrap().to_vec(), scheduler.bookmark().to_vec())
    };
    assert_eq!(after_a_tick(&plan).0, bytes(&snapshot));
    assert_eq!(after_a_tick(&plan_2), (bytes(&snapshot_2), bytes(&bookmark)));
    assert_eq!(after_a_tick(&plan_3).0, bytes(&snapshot_3));
    let (mut device, mut answer) = (Device::boot(MockFlash::with(&[]), |byte| byte), Vec::new());
    device.write_all(&bytes(&request)).unwrap();
    device.read_to_end(&mut answer).unwrap();
    assert_eq!(answer, bytes(&reply));
}

#[test]
fn the_code_is_what_ci_compiles_and_the_problems_read() {
    let snippets: [String; 2] = blocks("docs/devices.md", "rust").try_into().unwrap();
    for (snippet, name) in snippets.iter().zip(["bare", "embassy"]) {
        assert!(
            read(&format!("firmware-example/integrations/src/bin/{name}.rs")).ends_with(snippet),
            "{name}"
        );
    }
    let examples = blocks("docs/problems.md", "toml");
    let arms = examples.iter().map(|text| Problem::from_toml(text).unwrap().arms().len());
    assert_eq!(arms.collect::<Vec<_>>(), [5, 2, 1, 2, 2, 1, 6]);
    let sheet = Problem::from_csv(&blocks("docs/problems.md", "csv")[0]).unwrap();
    assert_eq!((sheet.k(), sheet.groups()[0].max_load), (2, Some(3000.0)));
}

#[test]
fn the_readmes_story_is_true() {
    let desk = Desk::new();
    desk.write("station.toml", read("host-solver/problems/station.toml"));
    let (plan, peers) =
        (desk.json("plan station.toml -o plan.bin"), desk.json("compare station.toml"));
    let [cost, ours, in_turn] = [&plan["cost"], &plan["payoff"], &peers["peers"][0]["payoff"]]
        .map(|it| it.as_f64().unwrap());
    let saved = 100.0 * (ours - in_turn) / (cost + ours - in_turn);
    assert_has(
        &read("README.md"),
        &[&format!("{} bytes", plan["bytes"]), &format!("by {saved:.0}%")],
    );
}

#[test]
fn every_command_and_option_is_in_the_manual_and_every_link_leads_somewhere() {
    let (desk, mut manual) = (Desk::new(), String::new());
    for page in pages() {
        let text = std::fs::read_to_string(&page).unwrap();
        for link in text.split("](").skip(1).map(|rest| rest.split([')', '#']).next().unwrap()) {
            assert!(page.with_file_name(link).exists(), "{link} in {page:?}");
        }
        manual += &text;
    }
    for command in commands(&desk) {
        assert_has(&manual, &[&format!("mlsd {command}")]);
        let help = desk.ok(&format!("{command} --help"));
        let words = help.split(|letter: char| !letter.is_alphanumeric() && letter != '-');
        for option in words.filter(|word| word.starts_with("--") && *word != "--help") {
            assert!(manual.contains(option), "{option}");
        }
    }
}
