//! Writes a network as a native instance.

use std::collections::BTreeMap;
use std::io::{self, BufWriter, Write};

use super::models::fading_entry;
use super::syntax::{JSON, JSON_LINE, Punctuation, TOML, Writer};
use super::version::FORMAT_VERSION;
use crate::network::speed::Uplink;
use crate::network::{Carrier, Line, Link, Network, NodeIndex, SenderIndex};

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
    // Planned sites are stored, but the traffic is that of the network without them.
    let (ends, network) = (network.stored_ends(), &*network.with_planned_sites());
    // Checked first, so that a refusal leaves no half of a file.
    let fading = fading_entry(network)?;
    let uplinks = network
        .own_uplinks()
        .map_err(|error| io::Error::new(io::ErrorKind::InvalidInput, error))?;
    let mut writer = Writer {
        output: BufWriter::new(output),
        style,
        network,
    };
    writer.key(style.start, "format_version")?;
    writer.raw(&FORMAT_VERSION.to_string())?;
    writer.question(&ends, fading)?;
    let (mesh, sharing) = (network.mesh(), &network.sharing);
    if let Some(origin) = mesh.origin {
        writer.field(style.between_keys, "origin", origin.0)?;
    }
    let has_settings = sharing.channels.len()
        + sharing.duties.len()
        + mesh.demands.len()
        + mesh.marked_gateways.len()
        > 0;
    let is_described = |node| mesh.position(node).is_some() || network.name(node).is_some();
    if has_settings || network.own_nodes().any(is_described) || !links_imply_nodes(network) {
        writer.list("nodes", network.own_nodes(), |writer, node| {
            writer.node(node, &uplinks)
        })?;
    }
    writer.list("links", entries(network), Writer::entry)?;
    writer.raw(style.end)?;
    writer.output.flush()
}

enum Entry<'a> {
    Radio(SenderIndex, NodeIndex, &'a Link),
    Cable(Line),
    Tunnel([NodeIndex; 2]),
}

/// Cables without a limit are stored as `wired`. So are tunnels, unless lines stand in for them.
fn entries(network: &Network) -> impl Iterator<Item = Entry<'_>> {
    let radios = network
        .radio_links()
        .map(|(from, to, link)| Entry::Radio(from, to, link));
    let is_implied = |line: &Line| {
        let back = network.line_between(line.to, line.from);
        line.to < line.from && back.is_some_and(|back| back.speed == line.speed)
    };
    let cables = network.cable_lines().filter(move |line| !is_implied(line));
    let tunnels = (network.mesh().tunnels()).filter(|_| network.question().tunnel.is_some());
    radios
        .chain(cables.map(Entry::Cable))
        .chain(tunnels.map(Entry::Tunnel))
}

/// Whether the radio links alone mention every node, first mentions in the network's order.
fn links_imply_nodes(network: &Network) -> bool {
    let mut mentioned = 0;
    for node in network
        .radio_links()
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
    fn node(&mut self, node: NodeIndex, uplinks: &BTreeMap<NodeIndex, Uplink>) -> io::Result<()> {
        let network = self.network;
        self.field("{", "id", network.id(node))?;
        if let Some(name) = network.name(node) {
            self.field(", ", "name", name)?;
        }
        if let Some(channel) = network.sharing.channels.get(&node) {
            self.field(", ", "channel", channel)?;
        }
        if let Some(duty) = network.sharing.duties.get(&node) {
            self.field(", ", "duty", duty)?;
        }
        if let Some(weight) = network.mesh().demands.get(&node) {
            self.field(", ", "demand", weight)?;
        }
        if let Some(Uplink { down, up }) = uplinks.get(&node) {
            self.field(", ", "uplink", down)?;
            self.field(", ", "uplink_up", up)?;
        } else if network.mesh().marked_gateways.binary_search(&node).is_ok() {
            self.field(", ", "gateway", true)?;
        }
        if network.mesh().planned.contains(&node) {
            self.field(", ", "planned", true)?;
        }
        if let Some([x, y]) = network.mesh().position(node) {
            self.field(", ", "x", x)?;
            self.field(", ", "y", y)?;
        }
        Ok(())
    }

    fn entry(&mut self, entry: Entry<'_>) -> io::Result<()> {
        let [from, to] = match entry {
            Entry::Radio(from, to, _) => [self.network.owner(from), to],
            Entry::Cable(line) => [line.from, line.to],
            Entry::Tunnel(ends) => ends,
        };
        self.field("{", "from", self.network.id(from))?;
        self.field(", ", "to", self.network.id(to))?;
        match entry {
            Entry::Radio(from, _, link) => self.radio_link(from, link),
            Entry::Cable(line) => {
                self.field(", ", "type", "cable")?;
                self.field(", ", "capacity", line.speed)
            }
            Entry::Tunnel(_) => self.field(", ", "type", "tunnel"),
        }
    }

    fn radio_link(&mut self, from: SenderIndex, link: &Link) -> io::Result<()> {
        let carrier = self.network.link_carrier(from);
        if let Carrier::Dish(_) = carrier {
            self.field(", ", "type", "dish")?;
        }
        if let Some(label) = carrier.label() {
            self.field(", ", "channel", label)?;
        }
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
