//! Numerical building blocks that know nothing of networks.

mod dot;
mod ldl;
mod marcum;
mod quadrature;
mod ranked;
mod search;

pub(crate) use dot::dot;
pub(crate) use ldl::{Ldl, LdlPlan, minimum_degree};
pub(crate) use marcum::marcum_q;
pub(crate) use quadrature::{LEGENDRE, integrate};
pub(crate) use ranked::Ranked;
pub(crate) use search::{falling_root, golden_maximum};
