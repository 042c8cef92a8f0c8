//! Reading and writing networks.

mod encodings;
mod graphs;
mod instances;
mod limits;
mod properties;
mod schema;
mod support;
mod tables;
