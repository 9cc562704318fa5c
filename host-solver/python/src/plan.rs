//! A checked plan that owns its bytes.

use crate::errors::{raised, refused};
use crate::names::Names;
use mlsd::cli::embedded;
use mlsd_core::{Arm, Plan as Borrowed};
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyString, PyTuple};
use std::borrow::Cow;
use std::path::PathBuf;

self_cell::self_cell!(
    struct Checked {
        owner: Vec<u8>,
        #[covariant]
        dependent: Borrowed,
    }
);

/// A checked plan, from the bytes that `mlsd plan` wrote. `bytes(plan)` gives them back.
#[pyclass(frozen, subclass, module = "mlsd")]
pub(crate) struct Plan {
    checked: Checked,
    pub(crate) names: Names,
}

impl Plan {
    pub(crate) fn borrowed(&self) -> Borrowed<'_> {
        *self.checked.borrow_dependent()
    }

    fn check(py: Python<'_>, bytes: Vec<u8>) -> mlsd::Result<Self> {
        let checked = Checked::try_new(bytes, |bytes| embedded::open_plan(bytes))?;
        let plan = checked.borrow_dependent();
        Ok(Self { names: Names::new(py, plan.arms(), plan.names()), checked })
    }
}

#[pymethods]
impl Plan {
    #[new]
    fn new(py: Python<'_>, data: Cow<'_, [u8]>) -> PyResult<Self> {
        Self::check(py, data.into_owned()).map_err(raised)
    }

    /// Reads a plan file.
    #[staticmethod]
    fn load(py: Python<'_>, path: PathBuf) -> PyResult<Self> {
        let bytes = embedded::read(&path).map_err(raised)?;
        Self::check(py, bytes).map_err(|error| refused(format!("{}: {error}", path.display())))
    }

    /// Writes the plan to a file, whole or not at all.
    fn save(&self, path: PathBuf) -> PyResult<()> {
        embedded::write(&path, self.borrowed().as_bytes()).map_err(raised)
    }

    /// The arms' names in order. In a plan without names they are "0", "1" and so on.
    #[getter]
    fn names<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyTuple>> {
        self.names.all(py)
    }

    /// The most plays at once.
    #[getter]
    fn k(&self) -> usize {
        self.borrowed().k()
    }

    /// The length of a tick in seconds, or None if the problem gave none.
    #[getter]
    fn tick(&self) -> Option<f64> {
        self.borrowed().tick_micros().map(|micros| micros as f64 / 1e6)
    }

    /// How the plan picks its arms: "paper", "mirror", "index" or "paced".
    #[getter]
    fn policy(&self) -> String {
        self.borrowed().policy().to_string()
    }

    /// The plan's CRC in hexadecimal, which tells it from other plans.
    #[getter]
    fn id(&self) -> String {
        format!("{:08x}", self.borrowed().id())
    }

    /// The version of the plan's format.
    #[getter]
    fn version(&self) -> u8 {
        self.borrowed().version()
    }

    /// How many ticks one play of an arm lasts.
    fn duration(&self, arm: &Bound<'_, PyAny>) -> PyResult<u32> {
        Ok(self.borrowed().duration(self.names.find(arm)?))
    }

    /// The arms at whose end a wait starts: a follower's delay, or their own minimum rest.
    fn _arms_with_a_wait(&self, py: Python<'_>) -> Vec<Py<PyString>> {
        let parts = self.borrowed().parts().zip((0..=u16::MAX).map(Arm::new));
        let arms = parts.flat_map(|(part, arm)| {
            [part.leader.map(|(leader, _)| leader), (part.min_rest > 1).then_some(arm)]
        });
        arms.flatten().map(|arm| self.names.of(py, arm)).collect()
    }

    fn __bytes__<'py>(&self, py: Python<'py>) -> Bound<'py, PyBytes> {
        PyBytes::new(py, self.borrowed().as_bytes())
    }

    fn __getnewargs__<'py>(&self, py: Python<'py>) -> (Bound<'py, PyBytes>,) {
        (self.__bytes__(py),)
    }

    fn __repr__(&self) -> String {
        let plan = self.borrowed();
        format!(
            "<mlsd.Plan {}: {}, {} arms, k = {}>",
            self.id(),
            plan.policy(),
            plan.arms(),
            plan.k()
        )
    }
}
