//! Results for people: text, plots and HTML.

pub(crate) mod figures;
pub(crate) mod html;
pub(crate) mod overview;
mod plot;
pub(crate) mod solution;
pub(crate) mod studies;
pub(crate) mod text;
