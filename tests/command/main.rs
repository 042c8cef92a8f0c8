//! The `fadecap` command, run as a user runs it.

mod batch;
mod comparison;
mod cut_off;
mod damaged_solutions;
mod equipment;
mod export;
mod manual;
mod mps;
mod outputs;
mod placement;
mod process;
mod reading;
mod research;
mod service;
mod shared_airtime;
mod solutions;
mod studies;
mod support;
mod what_if;
