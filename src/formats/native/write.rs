//! Writes a network as a native instance.

use std::io::{self, BufWriter, Write};

use super::question::fading_entry;
use super::syntax::{JSON, JSON_LINE, Punctuation, TOML, Writer};
use super::version::FORMAT_VERSION;

use crate::network::{Link, Network, NodeIndex, SenderIndex};

/// Writes a JSON instance, one link to a line. Reading it gives the same network.
///
/// # Errors
/// If writing fails, or the network has a custom fading law, which no file can hold.
pub fn write_json(network: &Network, output: impl Write) -> io::Result<()> {
    write(network, output, &JSON)
}

/// Writes a TOML instance, one link to a line. Reading it gives the same network.
///
/// # Errors
/// If writing fails, or the network has a custom fading law, which no file can hold.
pub fn write_toml(network: &Network, output: impl Write) -> io::Result<()> {
    write(network, output, &TOML)
}

/// Writes a JSON instance on one line, with its line end.
pub(crate) fn write_json_line(network: &Network, output: impl Write) -> io::Result<()> {
    write(network, output, &JSON_LINE)
}

fn write(network: &Network, output: impl Write, style: &'static Punctuation) -> io::Result<()> {
    // Checked first, so that a refusal leaves no half of a file.
    let fading = fading_entry(network)?;
    let mut writer = Writer {
        output: BufWriter::new(output),
        style,
        network,
    };
    writer.key(style.start, "format_version")?;
    writer.raw(&FORMAT_VERSION.to_string())?;
    writer.question(fading)?;
    let (mesh, sharing) = (network.mesh(), &network.sharing);
    let has_settings =
        sharing.channels.len() + sharing.duties.len() + mesh.marked_gateways.len() > 0;
    let is_described = |node| mesh.position(node).is_some() || network.name(node).is_some();
    if has_settings || network.node_indices().any(is_described) || !links_imply_nodes(network) {
        writer.list("nodes", network.node_indices(), Writer::node)?;
    }
    writer.list("links", network.sender_links(), Writer::link)?;
    writer.raw(style.end)?;
    writer.output.flush()
}

/// Whether the links alone mention every node, first mentions in the network's order.
fn links_imply_nodes(network: &Network) -> bool {
    let mut mentioned = 0;
    for node in network
        .sender_links()
        .flat_map(|(from, to, _)| [network.owner(from), to].map(NodeIndex::index))
    {
        if node > mentioned {
            return false;
        }
        mentioned += usize::from(node == mentioned);
    }
    mentioned == network.node_count()
}

impl<W: Write> Writer<'_, W> {
    fn node(&mut self, node: NodeIndex) -> io::Result<()> {
        let network = self.network;
        self.field("{", "id", network.id(node))?;
        if let Some(name) = network.name(node) {
            self.field(", ", "name", name)?;
        }
        for sender in network.senders_of(node) {
            if let Some(channel) = network.sharing.channels.get(&sender) {
                self.field(", ", "channel", channel)?;
            }
            if let Some(duty) = network.sharing.duties.get(&sender) {
                self.field(", ", "duty", duty)?;
            }
        }
        if network.mesh().marked_gateways.binary_search(&node).is_ok() {
            self.field(", ", "gateway", true)?;
        }
        if let Some([x, y]) = network.mesh().position(node) {
            self.field(", ", "x", x)?;
            self.field(", ", "y", y)?;
        }
        Ok(())
    }

    fn link(&mut self, (from, to, link): (SenderIndex, NodeIndex, &Link)) -> io::Result<()> {
        self.field("{", "from", self.network.sender_id(from))?;
        self.field(", ", "to", self.network.id(to))?;
        match link {
            Link::Fading(snr) => self.field(", ", "snr_db", snr),
            Link::Measured(_) => {
                self.key(", ", "delivery")?;
                for (index, row) in self
                    .network
                    .link_model(from)
                    .physical_table(link)
                    .enumerate()
                {
                    self.field(if index == 0 { "[{" } else { "}, {" }, "rate", row.rate)?;
                    self.field(", ", "p", row.p)?;
                }
                self.raw("}]")
            }
        }
    }
}
