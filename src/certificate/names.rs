//! Resolves the ids that a solution uses.

use super::rejection::Rejection;
use crate::network::{Network, NodeIndex, SenderIndex};

pub(crate) fn read_node(network: &Network, id: &str) -> Result<NodeIndex, Rejection> {
    network.node_with_id(id).ok_or_else(|| unknown(id))
}

pub(crate) fn read_sender(network: &Network, id: &str) -> Result<SenderIndex, Rejection> {
    network.sender_with_id(id).ok_or_else(|| unknown(id))
}

fn unknown(id: &str) -> Rejection {
    Rejection::new(format!("the network has no node {id:?}"))
}
