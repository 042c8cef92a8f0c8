//! Resolves the ids that a solution uses.

use super::rejection::{Rejection, ensure};
use crate::network::{Network, NodeIndex, SenderIndex};

pub(crate) fn read_node(network: &Network, id: &str) -> Result<NodeIndex, Rejection> {
    network.node_with_id(id).ok_or_else(|| unknown(id))
}

pub(crate) fn read_sender(
    network: &Network,
    id: &str,
    via: Option<&str>,
) -> Result<SenderIndex, Rejection> {
    let sender = network.sender_via(read_node(network, id)?, via);
    sender.ok_or_else(|| {
        Rejection::new(match via {
            Some(via) => format!("{id:?} has no sender via {via:?}"),
            None => format!("{id:?} has several senders, and no `via` says which is meant"),
        })
    })
}

fn unknown(id: &str) -> Rejection {
    Rejection::new(format!("the network has no node {id:?}"))
}

/// The senders of these nodes. `via` is empty, or has an entry for each.
pub(crate) fn read_senders(
    network: &Network,
    ids: &[String],
    via: &[Option<String>],
) -> Result<Vec<SenderIndex>, Rejection> {
    ensure!(
        [0, ids.len()].contains(&via.len()),
        "it has not one `via` for each sender"
    );
    let read = |(index, id): (usize, &String)| {
        read_sender(network, id, via.get(index).and_then(Option::as_deref))
    };
    ids.iter().enumerate().map(read).collect()
}
