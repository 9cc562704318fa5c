//! The module `mlsd._native`. Its doc comments are Python's docstrings, and `mlsd/_native.pyi` has
//! its types.

#![cfg(feature = "python")]

mod clock;
mod commands;
mod errors;
mod learner;
mod names;
mod plan;
mod scheduler;

/// The compiled part of mlsd. Import its names from `mlsd`.
#[pyo3::pymodule]
mod _native {
    #[pymodule_export]
    use crate::{
        clock::Clock,
        commands::{Call, main, period_of, write},
        learner::Learner,
        plan::Plan,
        scheduler::Scheduler,
    };

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
