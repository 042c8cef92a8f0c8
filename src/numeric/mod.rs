//! Numerical building blocks that know nothing of networks.

mod ldl;
mod marcum;
mod quadrature;
mod ranked;
mod search;
mod skyline;

pub(crate) use ldl::{Ldl, LdlPlan, minimum_degree};
pub(crate) use marcum::marcum_q;
pub(crate) use quadrature::{LEGENDRE, integrate};
pub(crate) use ranked::Ranked;
pub(crate) use search::{falling_root, golden_maximum};
pub(crate) use skyline::{Skyline, dot};
