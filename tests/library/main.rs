//! The library against closed forms, brute force and its other methods.

mod bound;
mod corrections;
mod distributed;
mod fading_laws;
mod generators;
mod link;
mod methods;
mod priorities;
mod properties;
mod simulation;
mod sources;
mod superposition;
mod support;
mod verify;
