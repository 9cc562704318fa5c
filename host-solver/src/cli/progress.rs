//! A line on the terminal that names the stage, once the work has taken a second.

use std::io::{self, IsTerminal, Write};
use std::sync::Mutex;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};

static STAGE: Mutex<&str> = Mutex::new("working");

pub(super) fn stage(name: &'static str) {
    if let Ok(mut stage) = STAGE.lock() {
        *stage = name;
    }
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
                let stage = STAGE.lock().map_or("", |stage| *stage);
                let line = format!("{stage}, {:.1} s", start.elapsed().as_secs_f64());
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
