//! What one sender's links do to a transmission.

mod allowed;
mod correlated;
mod envelope;
mod ergodic;
mod fading;
mod goodput;
mod layer;
mod layering;
mod link;
mod parts;
mod peak;
mod pricing;
mod radio;
mod rate_law;
mod receiver_sets;
mod sender;
mod units;

pub use allowed::Allowed;
pub use fading::{Fading, FadingLaw};
pub(crate) use fading::{Model, STEADY_GAIN};
pub(crate) use goodput::Protocol;
pub use layer::Layer;
pub use link::{LinkCode, SingleLink};
pub(crate) use parts::{Mode, Part, Transmission};
pub(crate) use pricing::{PricedMode, Pricing};
pub use radio::Radio;
pub(crate) use rate_law::RateLaw;
pub(crate) use receiver_sets::ReceiverSets;
pub(crate) use sender::Sender;
pub use units::{Decibels, Delivery, Signal};
