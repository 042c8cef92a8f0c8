//! Writers for everything but instances.

pub(crate) mod certificate;
pub(crate) mod csv;
pub(crate) mod file;
pub(crate) mod lp;
