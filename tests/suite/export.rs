//! What `export` and `report` write, and users' names in all of it.

mod day;
mod figures;
mod pacer;
mod standalone;

use crate::support::{Desk, assert_has, stored};
use ihex::Record;
use mlsd::{ArmSpec, Problem};
use std::process::Command;

#[test]
fn hex_holds_the_plan_across_a_64_kib_boundary() {
    let (desk, plan) = (Desk::new(), stored("index.plan"));
    desk.write("plan.bin", &plan);
    desk.ok("export plan.bin --address 0x2_ffc3 -o plan.hex");
    let (mut base, mut bytes) = (0, Vec::new());
    for record in ihex::Reader::new(&desk.text("plan.hex")) {
        match record.unwrap() {
            Record::ExtendedLinearAddress(page) => base = usize::from(page) << 16,
            Record::Data { offset, value } => {
                assert_eq!(base + usize::from(offset), 0x2ffc3 + bytes.len());
                bytes.extend(value);
            }
            other => assert_eq!(other, Record::EndOfFile),
        }
    }
    assert_eq!(bytes, plan);
    desk.fails("export plan.bin -o plan.hex", 2, &["--address"]);
    desk.fails("export plan.bin --address 0xffffffff -o plan.hex", 1, &["past the end"]);
    desk.fails("export plan.bin --firmware plan.bin -o plan.hex", 1, &["not a 32-bit ELF"]);
}

#[test]
fn uf2_fills_whole_sectors() {
    let (desk, plan) = (Desk::new(), stored("index.plan"));
    desk.write("plan.bin", &plan);
    desk.ok("export plan.bin --address 0x10100000 --family rp2040 -o plan.uf2");
    let (file, mut payload) = (desk.read("plan.uf2"), Vec::<u8>::new());
    for (block, at) in file.chunks(512).zip(0..) {
        let words: Vec<_> =
            block.as_chunks().0.iter().map(|&word| u32::from_le_bytes(word)).collect();
        assert_eq!(
            words[..8],
            [0x0a32_4655, 0x9e5d_5157, 0x2000, 0x1010_0000 + 256 * at, 256, at, 16, 0xe48b_ff56]
        );
        assert_eq!(words[127], 0x0ab1_6f30);
        payload.extend(&block[32..288]);
    }
    assert_eq!(payload, [plan.clone(), vec![0xff; 4096 - plan.len()]].concat());
    desk.fails("export plan.bin --address 0x10100100 --family rp2040 -o plan.uf2", 1, &["4 KiB"]);
}

#[test]
fn uf2_keeps_to_each_familys_sectors_and_flash() {
    let desk = Desk::new();
    desk.write("plan.bin", stored("index.plan"));
    let export = |place: &str| format!("export plan.bin -o plan.uf2 --family {place}");
    for samd51 in ["samd51", "0x55114460"] {
        desk.fails(&export(&format!("{samd51} --address 0x71000")), 1, &["8 KiB", "0x72000"]);
        desk.ok(&export(&format!("{samd51} --address 0x72000")));
        assert_eq!(desk.read("plan.uf2").len() / 512 * 256, 8192);
    }
    for address in ["0x100000", "0x11000000", "0x20000000"] {
        let outside = export(&format!("rp2040 --address {address}"));
        desk.fails(&outside, 1, &["0x10000000 to 0x11000000"]);
    }
    desk.ok(&export("rp2040 --address 0x10fff000"));
    desk.fails(&export("samd21 --address 0"), 1, &["from 0x2000"]);
    assert_has(&desk.run(&export("0x1234 --address 0x8000"), "").err, &["note", "not known"]);
}

#[test]
fn the_rust_export_gives_the_length_of_a_tick() {
    let desk = Desk::new();
    desk.write("plan.bin", stored("index.plan"));
    desk.ok("export plan.bin -o plan.rs");
    assert_has(&desk.text("plan.rs"), &["pub const TICK_MICROS: Option<u64> = Some(50000);"]);
}

const NAMES: [&str; 10] = [
    "say \"hi\" \\ 'there'",
    "</td><script>alert(1)</script>",
    "two\nlines */ // \r",
    "=1+1",
    "温度",
    "\u{1b}[2Jclear\u{202e}",
    "a-b",
    "A B",
    "names",
    "self",
];

fn desk_with_names() -> Desk {
    let desk = Desk::new();
    let arms = NAMES.map(|name| ArmSpec::new(name, vec![0.2, 0.9], vec![0.1]));
    desk.write("names.toml", Problem::new(2, arms.to_vec()).unwrap().to_toml());
    desk.ok("plan names.toml -o plan.bin");
    desk
}

#[test]
fn the_rust_export_compiles_and_gives_back_the_names_and_the_bytes() {
    let desk = desk_with_names();
    desk.ok("export plan.bin -o plan.rs");
    let main = r#"
        extern crate self as mlsd_core;
        pub struct Arm(u16);
        impl Arm { const fn new(position: u16) -> Self { Self(position) } }
        mod plan;
        fn main() {
            assert_eq!((plan::ARMS, plan::K, plan::arm::A_B.0, plan::arm::ARM_4.0), (10, 2, 6, 4));
            assert_eq!(plan::TICK_MICROS, None);
            assert_eq!(&plan::PLAN, include_bytes!("plan.bin"));
            print!("{}", plan::arm::NAMES.join("\0"));
        }"#;
    let mut rustc = Command::new(std::env::var("RUSTC").unwrap_or("rustc".into()));
    let built = rustc
        .args(["--edition=2021", "-Dwarnings", "-o"])
        .arg(desk.path("main"))
        .arg(desk.write("main.rs", main));
    assert!(built.status().unwrap().success());
    assert_eq!(
        Command::new(desk.path("main")).output().unwrap().stdout,
        NAMES.join("\0").as_bytes()
    );
}

#[test]
fn names_stay_text_on_the_terminal_in_json_in_the_report_and_in_problem_files() {
    let desk = desk_with_names();
    for command in ["plan names.toml -o plan.bin", "bound names.toml", "inspect plan.bin"] {
        let text = desk.ok(command);
        assert!(
            !text.contains(['\u{1b}', '\r', '\u{202e}']) && text.contains("two\\nlines"),
            "{text}"
        );
        assert!(
            desk.json(command)["arms"]
                .as_array()
                .unwrap()
                .iter()
                .map(|arm| &arm["name"])
                .eq(&NAMES)
        );
    }
    desk.ok("report names.toml");
    let page = desk.text("report.html");
    assert!(!page.contains("<script") && !page.contains("http"));
    assert_has(&page, &["&lt;script&gt;", "温度", "=1+1", "Round robin", "<svg class=timeline"]);

    desk.ok("learn --from names.toml -o learned.toml");
    assert!(
        Problem::load(desk.path("learned.toml"))
            .unwrap()
            .arms()
            .iter()
            .map(|arm| &arm.name)
            .eq(NAMES)
    );
    let rows =
        (0..40).map(|tick| format!("{tick},\"{}\",1\n", NAMES[tick % 2].replace('"', "\"\"")));
    desk.write("log.csv", format!("tick,arm,payoff\n{}", rows.collect::<String>()));
    assert!(
        Problem::from_toml(&desk.ok("fit plays log.csv"))
            .unwrap()
            .arms()
            .iter()
            .map(|arm| &arm.name)
            .eq(&NAMES[..2])
    );
}
