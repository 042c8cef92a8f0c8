//! What one sender's links do to a transmission.

mod fading;
mod units;

pub(crate) use fading::Model;
pub use fading::{Fading, FadingLaw};
pub use units::{Decibels, Delivery, Signal};
