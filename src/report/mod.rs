//! Results for people: text, plots and HTML.

mod bottleneck;
pub(crate) mod comparison;
pub(crate) mod cut_off;
mod demands;
mod document;
mod dot;
pub(crate) mod figures;
pub(crate) mod geojson;
pub(crate) mod headline;
mod html;
mod limit;
mod lines;
pub(crate) mod model;
pub(crate) mod names;
pub(crate) mod overview;
pub(crate) mod plan;
mod plot;
pub(crate) mod promise;
mod route;
mod saturation;
pub(crate) mod service;
pub(crate) mod solution;
pub(crate) mod studies;
pub(crate) mod text;
pub(crate) mod what_if;

pub use document::Report;
