//! A line on the terminal that names the stage, once the work has taken a second.

use std::io::{self, IsTerminal, Write};
use std::sync::Mutex;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};

const BAR_WIDTH: usize = 24;

#[derive(Clone, Copy)]
struct Stage {
    name: &'static str,
    /// How much of it is done, from 0 to 1, if that is known.
    done: Option<f64>,
}

static STAGE: Mutex<Stage> = Mutex::new(Stage { name: "working", done: None });

pub(super) fn stage(name: &'static str) {
    set(Stage { name, done: None });
}

/// A stage that is shown with a bar.
pub(super) fn part_done(name: &'static str, done: f64) {
    set(Stage { name, done: Some(done.clamp(0.0, 1.0)) });
}

fn set(stage: Stage) {
    if let Ok(mut shown) = STAGE.lock() {
        *shown = stage;
    }
}

fn line(stage: Stage, elapsed: Duration) -> String {
    let bar = stage.done.map(|done| {
        let filled = "#".repeat((done * BAR_WIDTH as f64) as usize);
        format!("[{filled:BAR_WIDTH$}] {:3.0}% ", 100.0 * done)
    });
    format!("{}{}, {:.1} s", bar.unwrap_or_default(), stage.name, elapsed.as_secs_f64())
}

/// Does the work, and leaves no trace of the line.
pub(super) fn during<T>(work: impl FnOnce() -> T) -> T {
    if !io::stderr().is_terminal() {
        return work();
    }
    let (working, finished) = mpsc::channel::<()>();
    std::thread::scope(|scope| {
        scope.spawn(move || {
            let (start, mut width) = (Instant::now(), 0);
            let mut wait = Duration::from_secs(1);
            while finished.recv_timeout(wait) == Err(RecvTimeoutError::Timeout) {
                let line =
                    STAGE.lock().map_or(String::new(), |stage| line(*stage, start.elapsed()));
                (width, wait) = (width.max(line.len()), Duration::from_millis(100));
                let _ = write!(io::stderr(), "\r{line:width$}");
            }
            if width > 0 {
                let _ = write!(io::stderr(), "\r{:width$}\r", "");
            }
        });
        let _working = working;
        work()
    })
}
