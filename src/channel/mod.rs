//! What one sender's links do to a transmission.

mod audience;
mod correlated;
mod envelope;
mod ergodic;
mod fading;
mod layering;
mod link;
mod menu;
mod parts;
mod peak;
mod sender;
mod units;

pub(crate) use audience::Audience;
pub(crate) use fading::Model;
pub use fading::{Fading, FadingLaw};
pub use layering::Layer;
pub use link::{LinkCode, SingleLink};
pub use menu::Allowed;
pub(crate) use menu::{Menu, Offer};
pub(crate) use parts::{Mode, Part, Transmission};
pub(crate) use sender::Sender;
pub use units::{Decibels, Delivery, Signal};
