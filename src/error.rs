//! What can go wrong, in terms a user can act on.

use std::fmt;

/// Why a computation gave no answer.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The network or a setting is invalid.
    #[error(transparent)]
    Input(#[from] InputError),
    /// The model and the method are each valid but do not combine.
    #[error("{0}")]
    Unsupported(String),
    /// The method would not finish at this size.
    #[error("{0}")]
    TooLarge(String),
    /// Rounding left no result that passes its own check.
    #[error("numerical trouble: {0}")]
    Numerical(String),
}

/// A mistake in a file, a network or a setting: where it is, what it is and how to fix it.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub struct InputError {
    file: Option<String>,
    place: Option<String>,
    cause: String,
    fix: String,
    setting: Option<Setting>,
}

/// A setting that mends a mistake. The file readers add its flag to the fix.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Setting {
    Source,
    Sink,
    Gateway,
    Traffic,
    Merge,
    Unit,
    Plan,
}

impl InputError {
    pub(crate) fn new(cause: impl Into<String>, fix: impl Into<String>) -> Self {
        Self {
            file: None,
            place: None,
            cause: cause.into(),
            fix: fix.into(),
            setting: None,
        }
    }

    /// Names the place, unless a more exact one is known already.
    pub(crate) fn at(mut self, place: impl fmt::Display) -> Self {
        self.place.get_or_insert_with(|| place.to_string());
        self
    }

    pub(crate) fn about(mut self, setting: Setting) -> Self {
        self.setting = Some(setting);
        self
    }

    pub(crate) fn setting(&self) -> Option<Setting> {
        self.setting
    }

    /// Adds to the end of the fix.
    pub(crate) fn and_fix(mut self, more: &str) -> Self {
        self.fix.push_str(more);
        self
    }

    pub(crate) fn in_file(mut self, file: impl fmt::Display) -> Self {
        self.file.get_or_insert_with(|| file.to_string());
        self
    }

    /// The file that holds the mistake, if it came from one.
    pub fn file(&self) -> Option<&str> {
        self.file.as_deref()
    }

    /// The line, key, link or flag that is wrong.
    pub fn place(&self) -> Option<&str> {
        self.place.as_deref()
    }

    /// What is wrong.
    pub fn cause(&self) -> &str {
        &self.cause
    }

    /// What to do about it.
    pub fn fix(&self) -> &str {
        &self.fix
    }
}

impl fmt::Display for InputError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for location in [&self.file, &self.place].into_iter().flatten() {
            write!(f, "{location}: ")?;
        }
        write!(f, "{}\n  fix: {}", self.cause, self.fix)
    }
}
