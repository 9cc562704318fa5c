//! The library's errors as the exceptions of `mlsd/_errors.py`.

use mlsd::ErrorKind;
use pyo3::{PyErr, import_exception};
use std::fmt::Display;

import_exception!(mlsd._errors, InputError);
import_exception!(mlsd._errors, ImpossibleError);
import_exception!(mlsd._errors, NoPlanError);
import_exception!(mlsd._errors, FileError);

pub(crate) fn raised(error: mlsd::Error) -> PyErr {
    let message = error.to_string();
    match error.kind() {
        ErrorKind::Impossible => ImpossibleError::new_err(message),
        ErrorKind::NotFound => NoPlanError::new_err(message),
        ErrorKind::Io => FileError::new_err(message),
        _ => InputError::new_err(message),
    }
}

pub(crate) fn refused(message: impl Display) -> PyErr {
    InputError::new_err(message.to_string())
}
