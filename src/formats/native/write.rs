//! Writes a network as a native instance.

use std::io::{self, BufWriter, Write};

use super::syntax::{JSON, JSON_LINE, Punctuation, TOML, Writer};
use super::version::FORMAT_VERSION;
use crate::channel::{Decibels, Model, RateLaw, Signal};
use crate::network::{End, Link, LinkModel, Network, Session, Sharing};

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
    writer.traffic()?;
    writer.link_model()?;
    if let Some((model, parameter)) = fading {
        writer.key(style.between_keys, "fading")?;
        writer.field("{", "model", model)?;
        if let Some((name, value)) = parameter {
            writer.field(", ", name, value)?;
        }
        writer.raw("}")?;
    }
    writer.sharing()?;
    let Sharing {
        channels,
        node_duties,
        ..
    } = &network.sharing;
    let mut nodes = 0..network.node_count();
    if !(channels.is_empty()
        && node_duties.is_empty()
        && network.gateways.marked.is_empty()
        && links_imply_nodes(network))
        || nodes.any(|node| network.position(node).is_some())
    {
        writer.list("nodes", 0..network.node_count(), Writer::node)?;
    }
    writer.list("links", links(network), Writer::link)?;
    writer.raw(style.end)?;
    writer.output.flush()
}

/// A fading model's name, and its parameter's name and value.
type FadingEntry = (&'static str, Option<(&'static str, f64)>);

/// Nothing for the default model.
fn fading_entry(network: &Network) -> io::Result<Option<FadingEntry>> {
    let LinkModel::Fading { fading, .. } = &network.link_model else {
        return Ok(None);
    };
    match fading.0 {
        Model::Rayleigh => Ok(None),
        Model::CorrelatedRayleigh { correlation } => {
            Ok(Some(("rayleigh", Some(("correlation", correlation)))))
        }
        Model::Nakagami { m } => Ok(Some(("nakagami", Some(("m", m))))),
        Model::Rician { k } => Ok(Some(("rician", Some(("k", k))))),
        Model::Steady => Ok(Some(("none", None))),
        Model::Custom(_) => Err(io::Error::new(
            io::ErrorKind::InvalidInput,
            "a custom fading law cannot be written to an instance file",
        )),
    }
}

fn links(network: &Network) -> impl Iterator<Item = (usize, usize, &Link)> {
    (0..network.node_count()).flat_map(move |from| {
        let links = network
            .neighbours(from)
            .iter()
            .zip(network.links_from(from));
        links.map(move |(&to, index)| (from, to as usize, network.link(index)))
    })
}

/// Whether the links alone mention every node, first mentions in the network's order.
fn links_imply_nodes(network: &Network) -> bool {
    let mut mentioned = 0;
    for node in links(network).flat_map(|(from, to, _)| [from, to]) {
        if node > mentioned {
            return false;
        }
        mentioned += usize::from(node == mentioned);
    }
    mentioned == network.node_count()
}

impl<W: Write> Writer<'_, W> {
    fn traffic(&mut self) -> io::Result<()> {
        let (network, between_keys) = (self.network, self.style.between_keys);
        if !network.gateways.joined.is_empty() {
            self.key(between_keys, "gateways")?;
            self.ids(&network.gateways.joined)?;
        }
        // What follows from the gateways is stored as its rule, so that other gateways can be tried.
        let pattern = Some(network.pattern).filter(|pattern| pattern.uses_gateways());
        let pattern = pattern.unwrap_or_default();
        for (key, value, default) in [
            ("download", pattern.download, false),
            ("upload", pattern.upload, false),
            ("all_sources", pattern.sources == End::Everyone, false),
            ("all_sinks", pattern.sinks == End::Everyone, false),
            ("fair", network.is_fair(), false),
            ("overhearing", network.overhears(), true),
        ] {
            if value != default {
                self.field(between_keys, key, value)?;
            }
        }
        match &network.sessions[..] {
            _ if pattern.is_per_node() => Ok(()),
            [session] => {
                let mut named = session.clone();
                named.sources.retain(|_| pattern.sources == End::Named);
                named.sinks.retain(|_| pattern.sinks == End::Named);
                self.session(between_keys, between_keys, &named)
            }
            sessions => self.list("sessions", sessions.iter(), |writer, session| {
                writer.raw("{")?;
                writer.session("", ", ", session)
            }),
        }
    }

    /// Writes `before` ahead of the first key, and `between` ahead of the second.
    fn session(&mut self, before: &str, between: &str, session: &Session) -> io::Result<()> {
        let network = self.network;
        match session.sources[..] {
            [] => {}
            [source] if source.weight == 1.0 => {
                self.field(before, "source", network.id(source.node))?
            }
            _ => {
                self.key(before, "sources")?;
                for (index, source) in session.sources.iter().enumerate() {
                    self.value(if index == 0 { "{" } else { ", " }, network.id(source.node))?;
                    self.value(self.style.assign, source.weight)?;
                }
                self.raw("}")?;
            }
        }
        if session.sinks.is_empty() {
            return Ok(());
        }
        self.key(
            if session.sources.is_empty() {
                before
            } else {
                between
            },
            "sinks",
        )?;
        self.ids(&session.sinks)
    }

    fn sharing(&mut self) -> io::Result<()> {
        let (sharing, between_keys) = (&self.network.sharing, self.style.between_keys);
        if let Some(medium) = sharing.medium {
            self.field(between_keys, "medium", medium)?;
        }
        if let Some(duty) = sharing.duty {
            self.field(between_keys, "duty", duty)?;
        }
        self.groups("conflicts", &sharing.conflicts)?;
        self.groups("wired", &self.network.gateways.cables)
    }

    fn groups(&mut self, key: &str, groups: &[impl AsRef<[usize]>]) -> io::Result<()> {
        if groups.is_empty() {
            return Ok(());
        }
        self.key(self.style.between_keys, key)?;
        for (index, group) in groups.iter().enumerate() {
            self.raw(if index == 0 { "[" } else { ", " })?;
            self.ids(group.as_ref())?;
        }
        self.raw("]")
    }

    fn ids(&mut self, nodes: &[usize]) -> io::Result<()> {
        self.raw("[")?;
        for (index, &node) in nodes.iter().enumerate() {
            self.value(if index == 0 { "" } else { ", " }, self.network.id(node))?;
        }
        self.raw("]")
    }

    fn node(&mut self, node: usize) -> io::Result<()> {
        let network = self.network;
        self.field("{", "id", network.id(node))?;
        if let Some(channel) = network.sharing.channels.get(&node) {
            self.field(", ", "channel", channel)?;
        }
        if let Some(duty) = network.sharing.node_duties.get(&node) {
            self.field(", ", "duty", duty)?;
        }
        if network.gateways.marked.binary_search(&node).is_ok() {
            self.field(", ", "gateway", true)?;
        }
        if let Some([x, y]) = network.position(node) {
            self.field(", ", "x", x)?;
            self.field(", ", "y", y)?;
        }
        Ok(())
    }

    fn link_model(&mut self) -> io::Result<()> {
        let between_keys = self.style.between_keys;
        if let Some(protocol) = self.network.protocol() {
            self.field(between_keys, "radio", protocol.name())?;
            if let Some(bytes) = protocol.unusual_payload() {
                self.field(between_keys, "payload", bytes)?;
            }
        }
        match &self.network.link_model {
            LinkModel::Fading {
                rate_law, power, ..
            } => {
                if *power != Decibels::default() {
                    self.field(between_keys, "power_db", power)?;
                }
                match rate_law {
                    RateLaw::Shannon(signal) if *signal == Signal::default() => Ok(()),
                    RateLaw::Shannon(signal) => self.field(between_keys, "signal", signal),
                    RateLaw::Bandwidth(hertz) => self.field(between_keys, "bandwidth_hz", hertz),
                    RateLaw::Radio(radio) => {
                        if radio.protocol().is_none() {
                            self.list("radio", radio.rates(), |writer, (rate, snr)| {
                                writer.field("{", "rate", rate)?;
                                writer.field(", ", "snr_db", snr)?;
                                let name = radio.mode_name(rate);
                                name.map_or(Ok(()), |name| writer.field(", ", "name", name))
                            })?;
                        }
                        (radio.unit.iter())
                            .try_for_each(|unit| self.field(between_keys, "unit", unit))
                    }
                }
            }
            LinkModel::Measured {
                unit: Some(unit), ..
            } => self.field(between_keys, "unit", unit),
            // With no link to show it, only a unit marks the network as measured.
            LinkModel::Measured { unit: None, .. } if self.network.link_count() == 0 => {
                self.field(between_keys, "unit", self.network.unit())
            }
            LinkModel::Measured { unit: None, .. } => Ok(()),
        }
    }

    fn link(&mut self, (from, to, link): (usize, usize, &Link)) -> io::Result<()> {
        self.field("{", "from", self.network.id(from))?;
        self.field(", ", "to", self.network.id(to))?;
        match link {
            Link::Fading(snr) => self.field(", ", "snr_db", snr),
            Link::Measured(_) => {
                self.key(", ", "delivery")?;
                for (index, row) in self.network.physical_table(link).enumerate() {
                    self.field(if index == 0 { "[{" } else { "}, {" }, "rate", row.rate)?;
                    self.field(", ", "p", row.p)?;
                }
                self.raw("}]")
            }
        }
    }
}
