//! The command line's grammar and help.

use super::export::Export;
use crate::input::parse_tick;
use clap::{Args, Parser, Subcommand, ValueEnum};
use std::path::PathBuf;
use std::time::Duration;

/// Plans which k of n arms a microcontroller serves on each tick.
#[derive(Parser)]
#[command(
    name = "mlsd",
    version,
    after_help = "Example:\n  mlsd init\n  mlsd plan problem.toml -o plan.bin\n  mlsd trace plan.bin --ticks 20"
)]
pub(super) struct Cli {
    #[command(subcommand)]
    pub(super) command: Command,
}

#[derive(Subcommand)]
pub(super) enum Command {
    /// Write a table of rates to start from, as TOML or CSV
    #[command(
        after_help = "Example:\n  mlsd init sensors.toml\n  mlsd init sensors.csv\n  mlsd init --from door.ldf rates.csv"
    )]
    Init(Init),
    /// Fit a problem file to a log; plays of unequal length and groups are not supported
    #[command(
        subcommand,
        after_help = "Example:\n  mlsd fit signals drive.csv --tick 900ms --k 2 -o car.toml"
    )]
    Fit(Fit),
    /// Make a plan, and say what each arm gets
    #[command(
        after_help = "Example:\n  mlsd plan problem.toml -o plan.bin --max-bytes 1024\n  mlsd plan tags.xlsx --column period_ms=\"Scan Rate\" -o plan.bin\n  mlsd plan car.dbc --bitrate 500k --sender Gateway -o plan.bin"
    )]
    Plan {
        #[command(flatten)]
        source: Source,
        /// The plan file to write
        #[arg(short, long, value_name = "PLAN")]
        output: PathBuf,
        #[command(flatten)]
        planning: Planning,
        /// Print JSON
        #[arg(long)]
        json: bool,
    },
    /// Say whether the rates fit, and the most that any schedule could earn
    #[command(after_help = "Example:\n  mlsd bound problem.toml --json")]
    Bound {
        #[command(flatten)]
        source: Source,
        /// Solve the paper's LP, whose runs stop at ⌈1/E⌉ plays
        #[arg(long, value_name = "E", value_parser = epsilon)]
        epsilon: Option<f64>,
        /// Print JSON
        #[arg(long)]
        json: bool,
    },
    /// Compare the plan with the schedulers that people write by hand
    #[command(after_help = "Example:\n  mlsd compare problem.toml")]
    Compare {
        #[command(flatten)]
        source: Source,
        #[command(flatten)]
        planning: Planning,
        /// Print JSON
        #[arg(long)]
        json: bool,
    },
    /// Write an HTML page with the schedule, the load and the comparison
    #[command(after_help = "Example:\n  mlsd report problem.toml -o report.html")]
    Report {
        #[command(flatten)]
        source: Source,
        /// The page to write
        #[arg(short, long, value_name = "PAGE", default_value = "report.html")]
        output: PathBuf,
        #[command(flatten)]
        planning: Planning,
    },
    /// Print the arms that a plan plays, a line for each tick
    #[command(after_help = "Example:\n  mlsd trace plan.bin --ticks 20")]
    Trace {
        /// The plan file
        plan: PathBuf,
        /// How many ticks
        #[arg(long, value_name = "N", default_value_t = 20)]
        ticks: u64,
        /// A bad day to run through. Each line is a tick and one of: off ARM, on ARM, lost N, dead ARM, alive ARM, request ARM, heard ARM, reset, switch PLAN, period ARM TICKS
        #[arg(long, value_name = "FILE")]
        events: Option<PathBuf>,
    },
    /// Check a plan file, and show what it holds
    #[command(after_help = "Example:\n  mlsd inspect plan.bin")]
    Inspect {
        /// The plan file
        plan: PathBuf,
        /// Print JSON
        #[arg(long)]
        json: bool,
    },
    /// Write a plan as plain C, a table of offsets, a Rust module, a C header, Intel HEX or UF2
    #[command(
        after_help = "Example:\n  mlsd export plan.bin --standalone -o bus.h\n  mlsd export plan.bin -o offsets.csv\n  mlsd export plan.bin -o src/plan.rs\n  mlsd export plan.bin -o plan.h\n  mlsd export plan.bin --firmware microbit.elf -o microbit.hex\n  mlsd export plan.bin --address 0x10100000 --family rp2040 -o plan.uf2"
    )]
    Export(Export),
    /// Give a running device a new plan over a serial port
    #[command(after_help = "Example:\n  mlsd send plan.bin --port /dev/ttyACM0")]
    Send(Send),
    /// Learn unknown payoffs: print a tick's arms, read a line of their payoffs, and repeat
    #[command(
        after_help = "A payoff is a number from 0 to 1, - if there is none, or the word failed. A line may also hold off=ARM and on=ARM.\n\nExample:\n  mlsd learn --arms 8 --k 2 --rested 12 --repeated 4 --state learned.bin"
    )]
    Learn(Learn),
    /// Run the learners against simulated noise, and report payoff and regret
    #[command(after_help = "Example:\n  mlsd simulate problem.toml --ticks 100000")]
    Simulate {
        #[command(flatten)]
        source: Source,
        /// How many ticks
        #[arg(long, value_name = "N", default_value_t = 100_000, value_parser = clap::value_parser!(u64).range(1..))]
        ticks: u64,
        /// Seeds the noise
        #[arg(long, value_name = "N", default_value_t = 0)]
        seed: u64,
        /// Print JSON
        #[arg(long)]
        json: bool,
    },
    /// Print a completion script for a shell
    #[command(
        after_help = "Example:\n  mlsd completions bash > ~/.local/share/bash-completion/completions/mlsd"
    )]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

#[derive(Args)]
#[command(mut_args(|arg| match arg.get_id().as_str() {
    "file" | "from" => arg,
    _ => arg.requires("from"),
}))]
pub(super) struct Init {
    /// The file to write, which must not exist
    #[arg(default_value = "problem.toml")]
    pub(super) file: PathBuf,
    /// Write what is read from this DBC file, LDF file, sheet or problem
    #[arg(long, value_name = "PROBLEM")]
    pub(super) from: Option<PathBuf>,
    #[command(flatten)]
    pub(super) reading: ProblemReading,
}

#[derive(Args)]
pub(super) struct Source {
    /// The problem: a TOML file, a sheet (.csv, .xlsx, .ods) with a row for each arm, or a .dbc or .ldf file
    pub(super) problem: PathBuf,
    #[command(flatten)]
    pub(super) reading: ProblemReading,
}

#[derive(Args)]
pub(super) struct ProblemReading {
    #[command(flatten)]
    pub(super) any_file: Reading,
    /// Sheets: read a key from this column, by title or number, as in period_ms="Scan Rate"; the key note leaves it out
    #[arg(long, value_name = "KEY=TITLE", value_parser = key_and_title)]
    pub(super) column: Vec<(String, String)>,
    /// DBC and LDF: the bits a second, such as 500000 or 500k [default: the file's]
    #[arg(long, value_name = "RATE", value_parser = bitrate)]
    pub(super) bitrate: Option<u32>,
    /// DBC: the bits a second of the data in CAN FD frames, such as 2M
    #[arg(long, value_name = "RATE", value_parser = bitrate)]
    pub(super) data_bitrate: Option<u32>,
    /// DBC: read only the messages that this node sends
    #[arg(long, value_name = "NODE")]
    pub(super) sender: Option<String>,
    /// LDF: the schedule table to take the rates from [default: the first with ordinary frames]
    #[arg(long, value_name = "NAME")]
    pub(super) table: Option<String>,
}

#[derive(Args)]
pub(super) struct Reading {
    /// How many arms may play at once, in place of the file's
    #[arg(long, value_parser = clap::value_parser!(u32).range(1..))]
    pub(super) k: Option<u32>,
    /// The length of a tick, such as 50ms or 20Hz, in place of the file's
    #[arg(long, value_parser = parse_tick)]
    pub(super) tick: Option<Duration>,
    /// The file's encoding if it is not Unicode, such as windows-1252
    #[arg(long, value_name = "NAME")]
    pub(super) encoding: Option<String>,
    /// The sheet of a workbook [default: the first with rates, or for a log the fullest]
    #[arg(long, value_name = "NAME")]
    pub(super) sheet: Option<String>,
}

#[derive(Args)]
pub(super) struct Planning {
    /// How the plan picks its arms
    #[arg(long, value_name = "P", default_value = "auto")]
    pub(super) policy: PolicyName,
    /// The same input and seed give the same plan
    #[arg(long, value_name = "N", default_value_t = 0)]
    pub(super) seed: u64,
    /// Sample from the paper's LP, whose runs stop at ⌈1/E⌉ plays
    #[arg(long, value_name = "E", value_parser = epsilon)]
    pub(super) epsilon: Option<f64>,
    /// The largest plan to make
    #[arg(long, value_name = "N")]
    pub(super) max_bytes: Option<usize>,
    /// Multiplies the work of the search, from 0 to 1000
    #[arg(long, value_name = "X", default_value_t = 1.0, value_parser = effort)]
    pub(super) effort: f64,
    /// Leave the arms' names out of the plan
    #[arg(long)]
    pub(super) no_names: bool,
    /// The newest plan format that the device reads: 1 for firmware built with mlsd 1.0, and 2 for 1.1
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u8).range(1..=3))]
    pub(super) format_version: Option<u8>,
}

#[derive(Clone, Copy, ValueEnum)]
pub(super) enum PolicyName {
    /// The problem's own policy, or else whichever serves it best
    Auto,
    /// The paper's Algorithm 1: sampled intervals and offsets
    Paper,
    /// Intervals and offsets chosen by search; the cheapest to run
    Mirror,
    /// A score for each arm and state
    Index,
    /// A period and an offset for each arm, served by earliest deadline
    Paced,
}

#[derive(Subcommand)]
pub(super) enum Fit {
    /// From rows of tick or time, arm and payoff, to monotone curves
    #[command(after_help = "Example:\n  mlsd fit plays clicks.csv -o adverts.toml")]
    Plays(Log),
    /// From the readings of signals over time, to a polling problem
    #[command(
        after_help = "Example:\n  mlsd fit signals drive.csv --tick 900ms --k 2 -o car.toml",
        mut_arg("k", |k| k.required(true)),
        mut_arg("tick", |tick| tick.required(true))
    )]
    Signals(Log),
}

#[derive(Args)]
#[command(
    mut_arg("k", |k| k.help("Plays per tick")),
    mut_arg("tick", |tick| tick.help("The length of a tick, such as 50ms or 20Hz"))
)]
pub(super) struct Log {
    /// The log: CSV or other delimited text, .xlsx or .ods
    pub(super) log: PathBuf,
    /// The problem file to write [default: standard output]
    #[arg(short, long, value_name = "PROBLEM")]
    pub(super) output: Option<PathBuf>,
    #[command(flatten)]
    pub(super) reading: Reading,
    /// The column of times, by name or number, or a date's and a time's [default: found]
    #[arg(long, value_name = "COLUMNS")]
    pub(super) time_column: Vec<String>,
    /// The unit of times that are plain numbers, such as s, us or 10ms
    #[arg(long, value_name = "UNIT", value_parser = time_unit)]
    pub(super) time_unit: Option<Duration>,
    /// The columns that name each row's signal or arm, or none [default: found]
    #[arg(long, value_name = "COLUMNS")]
    pub(super) name_column: Vec<String>,
    /// The column of readings or payoffs [default: found]
    #[arg(long, value_name = "COLUMN")]
    pub(super) value_column: Option<String>,
    /// Fit only these signals or arms; * stands for any text
    #[arg(long, value_name = "NAMES")]
    pub(super) keep: Vec<String>,
    /// Leave out these signals or arms
    #[arg(long, value_name = "NAMES")]
    pub(super) drop: Vec<String>,
    /// The values that mean no reading, or none [default: codes such as -9999 are guessed]
    #[arg(long, value_name = "VALUES", value_delimiter = ',', allow_hyphen_values = true)]
    pub(super) missing: Vec<String>,
}

#[derive(Args)]
pub(super) struct Send {
    /// The plan file
    pub(super) plan: PathBuf,
    /// The serial port, such as /dev/ttyACM0 or COM3
    #[arg(long)]
    pub(super) port: String,
    /// The line's speed
    #[arg(long, default_value_t = 115_200)]
    pub(super) baud: u32,
    /// How long to wait for each acknowledgement
    #[arg(long, default_value = "1s", value_parser = parse_tick)]
    pub(super) timeout: Duration,
    /// How often to send a frame again
    #[arg(long, value_name = "N", default_value_t = 5)]
    pub(super) retries: u32,
}

#[derive(Args)]
pub(super) struct Learn {
    /// The number of arms
    #[arg(long, value_name = "N", required_unless_present = "from", conflicts_with = "from", value_parser = clap::value_parser!(u16).range(1..))]
    pub(super) arms: Option<u16>,
    /// Plays per tick
    #[arg(long, required_unless_present = "from", value_parser = clap::value_parser!(u32).range(1..))]
    pub(super) k: Option<u32>,
    /// The rest from which payoffs stay the same
    #[arg(long, value_name = "U", required_unless_present = "from", value_parser = clap::value_parser!(u16).range(1..=4096))]
    pub(super) rested: Option<u16>,
    /// The run from which payoffs stay the same
    #[arg(long, value_name = "L", required_unless_present = "from", value_parser = clap::value_parser!(u16).range(1..=4096))]
    pub(super) repeated: Option<u16>,
    /// Which learner
    #[arg(long, default_value = "optimistic")]
    pub(super) learner: LearnerName,
    /// Seeds the paper's learner
    #[arg(long, value_name = "S", default_value_t = 0)]
    pub(super) seed: u64,
    /// The paper's learner: runs stop at ⌈1/E⌉ plays
    #[arg(long, value_name = "E", default_value_t = 0.25, value_parser = epsilon)]
    pub(super) epsilon: f64,
    /// The paper's learner: how many ticks it will run [default: the doubling trick]
    #[arg(long, value_name = "T")]
    pub(super) horizon: Option<u64>,
    /// The most steps of re-planning in a tick, to match a device [default: no limit]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    pub(super) steps: Option<u32>,
    /// The ticks that it imagines to settle a close call [default: 16 for up to 64 arms, else 0]
    #[arg(long, value_name = "TICKS")]
    pub(super) lookahead: Option<u8>,
    /// Keep every sample, and do not follow curves that change
    #[arg(long)]
    pub(super) never_forget: bool,
    /// Take the shape, the limits and first estimates from a problem file
    #[arg(long, value_name = "PROBLEM")]
    pub(super) from: Option<PathBuf>,
    /// How many samples each point of that problem counts for
    #[arg(long, value_name = "N", default_value_t = 10, requires = "from")]
    pub(super) trust: u32,
    /// Go on from this file if it exists, and save to it every 10 s and at the end
    #[arg(long, value_name = "FILE")]
    pub(super) state: Option<PathBuf>,
    /// At the end, write what was learned as a problem file
    #[arg(short, long, value_name = "PROBLEM")]
    pub(super) output: Option<PathBuf>,
}

#[derive(Clone, Copy, ValueEnum)]
pub(super) enum LearnerName {
    /// Tries what may pay best, follows change, and keeps deadlines
    Optimistic,
    /// The paper's Explore-then-Commit
    Paper,
}

fn within(text: &str, least: f64, most: f64) -> Result<f64, String> {
    text.parse()
        .ok()
        .filter(|number| (least..=most).contains(number))
        .ok_or(format!("give a number from {least} to {most}"))
}

fn epsilon(text: &str) -> Result<f64, String> {
    within(text, 1e-4, 1.0)
}

fn effort(text: &str) -> Result<f64, String> {
    within(text, 0.0, 1000.0)
}

fn key_and_title(text: &str) -> Result<(String, String), &'static str> {
    let (key, title) =
        text.split_once('=').ok_or("give a key and a title, as in period_ms=Cycle")?;
    Ok((key.trim().into(), title.trim().into()))
}

fn bitrate(text: &str) -> Result<u32, &'static str> {
    let text = text.to_lowercase().replace([' ', '_'], "");
    let number = ["bit/s", "bps", "bit", "baud"]
        .iter()
        .fold(&*text, |text, unit| text.trim_end_matches(unit));
    let bitrate = number.replace('k', "e3").replace('m', "e6").parse::<f64>().ok();
    // No bus is slower, so a smaller number has lost its k.
    let bitrate = bitrate.filter(|bitrate| (1e3..=1e8).contains(bitrate));
    bitrate
        .map(|bitrate| bitrate.round() as u32)
        .ok_or("give bits a second, such as 500000, 19.2k or 2M")
}

fn time_unit(text: &str) -> Result<Duration, &'static str> {
    crate::input::words::unit_seconds(text)
        .map(Duration::from_secs_f64)
        .or_else(|| parse_tick(text).ok())
        .ok_or("give one of ns, us, ms, s, min, h, d, or a length such as 10ms")
}
