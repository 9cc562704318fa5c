//! Arms by name, both ways.

use crate::errors::refused;
use mlsd_core::Arm;
use pyo3::prelude::*;
use pyo3::types::{PyString, PyTuple};
use std::collections::HashMap;

pub(crate) struct Names {
    by_position: Vec<Py<PyString>>,
    arms: HashMap<String, Arm>,
}

impl Names {
    /// Arms past the end of `names` are called by their positions: "0", "1" and so on.
    pub(crate) fn new<'a>(
        py: Python<'_>,
        arms: usize,
        mut names: impl Iterator<Item = &'a str>,
    ) -> Self {
        let names: Vec<_> =
            (0..arms).map(|arm| names.next().map_or(arm.to_string(), str::to_owned)).collect();
        Self {
            by_position: names.iter().map(|name| PyString::new(py, name).unbind()).collect(),
            arms: names.into_iter().zip((0..=u16::MAX).map(Arm::new)).collect(),
        }
    }

    pub(crate) fn all<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyTuple>> {
        PyTuple::new(py, &self.by_position)
    }

    pub(crate) fn of(&self, py: Python<'_>, arm: Arm) -> Py<PyString> {
        self.by_position[arm.index()].clone_ref(py)
    }

    /// The arm that a name or a position stands for.
    pub(crate) fn find(&self, arm: &Bound<'_, PyAny>) -> PyResult<Arm> {
        let count = self.by_position.len();
        let found = match arm.cast::<PyString>() {
            Ok(name) => self.arms.get(name.to_str()?).copied(),
            Err(_) => {
                let position = u16::try_from(arm.extract::<i64>()?).ok();
                position.filter(|&position| usize::from(position) < count).map(Arm::new)
            }
        };
        found.ok_or_else(|| {
            refused(format!(
                "there is no arm {arm:?}; give one of `names`, or a position below {count}"
            ))
        })
    }
}
