//! The exact multicast rate of a wireless network with fading or lossy links.

mod channel;
mod error;
pub mod formats;
mod network;

pub use channel::{Decibels, Delivery, Fading, FadingLaw, Signal};
pub use error::{Error, InputError};
pub use network::{Network, NetworkBuilder};
