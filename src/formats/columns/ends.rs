//! Ids that stand where a node should, and name none.

use super::faults::Fault;
use super::numbers::{is_number, number};
use crate::error::InputError;
use crate::network::suggest::quoted;

/// Meshtastic's broadcast address, which it also writes for a hop of a traceroute that it cannot name.
const BROADCAST_NUMBER: f64 = u32::MAX as f64;
const BROADCAST_ADDRESSES: [&str; 4] = [
    "!ffffffff",
    "0xffffffff",
    "ff:ff:ff:ff:ff:ff",
    "255.255.255.255",
];
/// Meshtastic's broadcast address, which shows that a row is a packet and no link.
const EVERYONE: &str = "^all";

/// `other` is the link's other end, and `column` gives the name of this one's column.
pub(super) fn check(id: &str, other: &str, column: impl Fn() -> String) -> Result<(), Fault> {
    if id.is_empty() || (id.eq_ignore_ascii_case("nan") && is_number(other)) {
        let cause = format!("there is no value for {}", column());
        return Err(Fault::Empty(InputError::new(cause, "fill it in")));
    }
    if id == EVERYONE {
        return Err(Fault::Fatal(packet_log(id)));
    }
    // The first two tests spare nearly every id the parse.
    let is_broadcast_number =
        id.len() > 9 && id.starts_with('4') && number(id) == Some(BROADCAST_NUMBER);
    if is_broadcast_number
        || BROADCAST_ADDRESSES
            .iter()
            .any(|address| address.eq_ignore_ascii_case(id))
    {
        let error = InputError::new(
            format!(
                "{} is no node: it stands for everyone, or for an unknown hop",
                quoted(id)
            ),
            "name the node; in a log of packets, take the node that logged them as the receiver",
        );
        return Err(Fault::Invalid("with an unknown node", error));
    }
    Ok(())
}

/// The mistake of taking packets for links. `sign` is the id or column that gives it away.
pub(super) fn packet_log(sign: &str) -> InputError {
    InputError::new(
        format!(
            "{} shows that the rows are packets, whose ends need not hear each other: a packet's signal is that of its last hop",
            quoted(sign)
        ),
        "keep the packets that no node relayed, and name the column of the node that logged them with --column to=NAME",
    )
}
