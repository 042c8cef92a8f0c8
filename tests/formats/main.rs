//! Reading and writing networks.

mod builder;
mod encodings;
mod foreign;
mod gateways;
mod graphs;
mod inspection;
mod instances;
mod limits;
mod manual;
mod maps;
mod markers;
mod matrices;
mod names;
mod properties;
mod radios;
mod schema;
mod sharing;
mod support;
mod tables;
