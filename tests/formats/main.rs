//! Reading and writing networks.

mod builder;
mod cables;
mod encodings;
mod foreign;
mod fuzz;
mod gateways;
mod goodput;
mod graphs;
mod inspection;
mod instances;
mod limits;
mod manual;
mod maps;
mod markers;
mod matrices;
mod names;
mod neighbours;
mod properties;
mod radios;
mod schema;
mod sharing;
mod sites;
mod support;
mod tables;
