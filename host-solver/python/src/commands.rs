//! The command's work, with the GIL released.

use crate::errors::{raised, refused};
use mlsd::cli::embedded;
use mlsd::{Aim, Problem};
use pyo3::prelude::*;
use std::ffi::OsString;
use std::path::PathBuf;

/// One call of a subcommand: its arguments, and perhaps a problem's text in place of its file.
#[pyclass(module = "mlsd._native")]
pub(crate) struct Call(pub(crate) embedded::Call);

#[pymethods]
impl Call {
    #[new]
    fn new(arguments: Vec<OsString>, toml: Option<String>) -> Self {
        Self(embedded::Call::new(arguments, toml))
    }

    /// What had to be guessed. It is filled in even if the call failed.
    #[getter]
    fn notes(&self) -> Vec<String> {
        self.0.notes.clone()
    }

    /// Where the result is not what was asked for.
    #[getter]
    fn warnings(&self) -> Vec<String> {
        self.0.warnings.clone()
    }

    /// The plan's bytes, its report in JSON, and its summary.
    fn plan(&mut self, py: Python<'_>) -> PyResult<(Vec<u8>, String, String)> {
        let (bytes, report) = py.detach(|| self.0.plan()).map_err(raised)?;
        Ok((bytes, report.json, report.text))
    }

    /// The comparison in JSON, and its summary.
    fn compare(&mut self, py: Python<'_>) -> PyResult<(String, String)> {
        let report = py.detach(|| self.0.compare()).map_err(raised)?;
        Ok((report.json, report.text))
    }

    /// The text of the fitted problem file, and the table of what was read.
    fn fit(&mut self, py: Python<'_>) -> PyResult<(String, String)> {
        let fitted = py.detach(|| self.0.fit()).map_err(raised)?;
        Ok((fitted.toml, fitted.summary))
    }
}

/// Runs the command with these arguments, of which the first is its name, and returns its exit
/// code.
#[pyfunction]
pub(crate) fn main(py: Python<'_>, arguments: Vec<OsString>) -> u8 {
    if py.detach(|| embedded::main(arguments)) { 0 } else { 1 }
}

/// Writes a file, whole or not at all.
#[pyfunction]
pub(crate) fn write(path: PathBuf, data: &[u8]) -> PyResult<()> {
    embedded::write(&path, data).map_err(raised)
}

/// The period in ticks of a problem's only arm. The caller never saw the problem, so an error
/// leaves out the place.
#[pyfunction]
pub(crate) fn period_of(toml: &str) -> PyResult<f64> {
    let problem = Problem::from_toml(toml).map_err(|error| {
        let message = error.to_string();
        refused(message.split_once("period: ").map_or(&*message, |(_, cause)| cause))
    })?;
    match problem.arms().first().map(|arm| &arm.aim) {
        Some(&Aim::Period(ticks)) => Ok(ticks),
        _ => Err(refused("that is no period; give a time or a rate")),
    }
}
