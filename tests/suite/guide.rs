//! The pages that show commands, run as a reader would run them.
//!
//! With `MLSD_UPDATE_DOCS=1`, the output that the pages show is rewritten instead of checked.

use crate::docs::{blocks, read};
use crate::support::{Desk, assert_has, root};
use mlsd_core::{Clock, Plan, Scheduler};

/// Runs the command of each `console` block of a page, and checks the output below it.
fn check_output(page: &str, desk: &Desk) {
    let shown = blocks(page, "console");
    assert!(!shown.is_empty(), "{page} shows no commands");
    for block in shown {
        let command = block.lines().next().unwrap();
        let ran = desk.run(command.strip_prefix("$ mlsd ").unwrap(), "");
        assert_eq!(ran.code, 0, "{command}: {}", ran.err);
        let real = format!("{command}\n{}{}", ran.err, ran.out);
        if std::env::var_os("MLSD_UPDATE_DOCS").is_some() {
            std::fs::write(root().join(page), read(page).replacen(&block, &real, 1)).unwrap();
        } else {
            assert!(block == real, "{page} should show this; set MLSD_UPDATE_DOCS=1:\n{real}");
        }
    }
}

type Error = Box<dyn std::error::Error>;

/// A board whose bus fails after a minute, which ends the loop.
#[derive(Default)]
struct Board {
    now: u64,
    polls: [u32; 5],
}

impl Board {
    fn micros(&self) -> u64 {
        self.now
    }

    fn sleep_until(&mut self, micros: u64) {
        self.now = self.now.max(micros);
    }

    fn poll(&mut self, device: usize) -> Result<(), Error> {
        if self.now >= 60_000_000 {
            return Err("a minute is over".into());
        }
        self.polls[device] += 1;
        Ok(())
    }
}

fn run(plan: &[u8], board: &mut Board) -> Result<(), Error> {
    let plan = Plan::from_bytes(plan)?;
    let mut scheduler = Scheduler::<8, 1>::new(plan)?; // Room for 8 arms, 1 at a time.
    let mut clock = Clock::new(plan.tick_micros(), board.micros())?;
    loop {
        clock.tick(&mut scheduler, board.micros());
        while let Some(arm) = scheduler.next_play() {
            board.poll(arm.index())?; // The arm's row in the table, from 0.
        }
        board.sleep_until(clock.wake_at(&scheduler));
    }
}

#[test]
fn the_guide_goes_from_its_table_to_a_loop_that_keeps_the_rates() {
    let (desk, mut board) = (Desk::new(), Board::default());
    desk.write("bus.csv", &blocks("docs/guide.md", "csv")[0]);
    check_output("docs/guide.md", &desk);
    assert_has(&read("tests/suite/guide.rs"), &[&blocks("docs/guide.md", "rust")[0]]);
    let end = run(&desk.read("plan.bin"), &mut board).unwrap_err();
    assert_eq!(end.to_string(), "a minute is over");
    assert_eq!(board.polls, [3000, 1500, 600, 120, 6]);
}

/// A desk with a copy of one of the repository's files, at the same path.
fn desk_with(path: &str) -> Desk {
    let desk = Desk::new();
    std::fs::create_dir_all(desk.path(path).parent().unwrap()).unwrap();
    desk.write(path, read(path));
    desk
}

#[test]
fn the_page_on_logs_shows_what_the_command_prints() {
    check_output("docs/logs.md", &desk_with("tests/logs/campbell.dat"));
}

#[test]
fn the_readme_shows_what_the_command_prints() {
    check_output("README.md", &desk_with("host-solver/problems/px4.csv"));
    let shown = blocks("README.md", "console").concat();
    let drawn_rows = shown
        .lines()
        .filter(|line| ["First", "Grenier", "mlsd"].iter().any(|it| line.starts_with(it)));
    let jitters = drawn_rows.flat_map(str::split_whitespace).filter(|word| word.ends_with('%'));
    let drawn = read("docs/px4.svg");
    let missing: Vec<_> = jitters.filter(|jitter| !drawn.contains(jitter)).collect();
    assert!(missing.is_empty(), "the picture lacks {missing:?}; run docs/draw > docs/px4.svg");
}
