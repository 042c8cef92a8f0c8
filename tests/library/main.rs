//! The library against closed forms, brute force and its other methods.

mod airtime;
mod bound;
mod corrections;
mod distributed;
mod embedding;
mod equipment;
mod equipped;
mod fading_laws;
mod generators;
mod goodput;
mod link;
mod mesh;
mod methods;
mod mutations;
mod placement;
mod priorities;
mod properties;
mod scale;
mod simulation;
mod sources;
mod superposition;
mod support;
mod tampering;
mod traffic;
mod trusted;
mod verify;
