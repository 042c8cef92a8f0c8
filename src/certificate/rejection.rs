//! What the checker says of a claim that does not hold.

use crate::error::Error;

/// The first claim of a solution that does not hold.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{reason}")]
pub struct Rejection {
    reason: String,
}

impl Rejection {
    pub(crate) fn new(reason: impl Into<String>) -> Self {
        Self {
            reason: reason.into(),
        }
    }

    /// The error for a solution that was just computed here, whose fault is rounding and not the
    /// user's.
    pub(crate) fn into_numerical(self) -> Error {
        Error::Numerical(self.reason)
    }
}

/// Rejects unless the condition is true, so a NaN anywhere in it rejects.
macro_rules! ensure {
    ($condition:expr, $($reason:tt)+) => {
        let holds: bool = $condition;
        if !holds {
            return Err(Rejection::new(format!($($reason)+)));
        }
    };
}
pub(super) use ensure;
