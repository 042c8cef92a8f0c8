//! What a caller can tell the readers.

use std::fmt::Display;
use std::path::Path;

use super::node_table::NodeFile;
use super::per_channel::PerChannel;
use crate::channel::{Decibels, Protocol, Radio};
use crate::network::merge::Merge;
use crate::network::question::question_setters;
use crate::network::speed::Uplink;
use crate::network::{Feature, Objective, Preset, Question, Task};

/// The kinds of file that hold a network.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// A native instance in JSON.
    Json,
    /// A native instance in TOML.
    Toml,
    /// A link table: CSV, TSV or the like.
    Table,
    /// A K7 trace: a line of JSON above a link table.
    K7,
    /// A NetJSON `NetworkGraph`.
    NetJson,
    /// GraphML.
    GraphMl,
    /// NetworkX node-link JSON.
    NodeLink,
    /// The `meshviewer.json` of a Freifunk map.
    Meshviewer,
    /// The topology from olsrd's jsoninfo plugin.
    Olsr,
}

/// How to read a file, and what to ask of it. By default everything comes from the file itself.
/// Sources, sinks, gateways and all else that is given here replace the file's own.
#[derive(Debug, Clone, Default)]
#[must_use]
pub struct ReadOptions {
    /// Laid over the file's own.
    pub(crate) question: Question,
    pub(super) cables_as_radio: bool,
    pub(super) path_loss: Option<f64>,
    pub(super) tx_dbm: PerChannel,
    pub(super) frequency: PerChannel,
    pub(super) interfaces: bool,
    pub(super) nodes: Option<NodeFile>,
    pub(super) part: Part,

    pub(super) columns: Vec<(String, String)>,
    pub(super) merge: Option<Merge>,
    pub(super) noise_dbm: PerChannel,

    pub(super) format: Option<Format>,
    pub(super) sheet: Option<String>,
    pub(super) encoding: Option<String>,
    pub(super) undirected: bool,
    pub(super) decimal_comma: bool,
    pub(super) skip_empty: bool,
    pub(super) skip_invalid: bool,
    pub(super) header: Vec<String>,
    pub(super) matrix: Option<String>,
    pub(super) terminals_optional: bool,
}

/// Which of a network's files is being read.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Part {
    /// The only one, or the one that the options of path loss are for.
    #[default]
    Main,
    /// The links, where a table of nodes has the sites.
    LinksBesideSites,
    Nodes,
}

impl ReadOptions {
    /// The default options.
    pub fn new() -> Self {
        Self::default()
    }

    question_setters!(question);

    /// Takes as sources, of weight 1, all nodes that reach every sink, except those wired to a sink.
    pub fn all_sources(mut self, all_sources: bool) -> Self {
        self.question.ends.all_sources = all_sources;
        self
    }

    /// Takes as sinks all nodes that every source reaches, except those wired to a source.
    pub fn all_sinks(mut self, all_sinks: bool) -> Self {
        self.question.ends.all_sinks = all_sinks;
        self
    }

    /// Takes as gateways all nodes that the file marks with `is_gateway`, `gateway` or `uplink`.
    pub fn gateways(mut self, gateways: bool) -> Self {
        self.question.marked_gateways = gateways;
        self
    }

    /// Sends data of its own from the gateways to each node, in place of the file's traffic.
    pub fn download(mut self, download: bool) -> Self {
        self.question.ends.download = download;
        self
    }

    /// Sends data of its own from each node to the gateways, in place of the file's traffic.
    pub fn upload(mut self, upload: bool) -> Self {
        self.question.ends.upload = upload;
        self
    }

    /// Gives each source of each session a rate of its own, by proportional fairness.
    pub fn fair(mut self, fair: bool) -> Self {
        self.question.objective = fair.then_some(Objective::Fair);
        self
    }

    /// Makes each packet be for one neighbour, as in ordinary routing.
    pub fn no_overhearing(mut self, no_overhearing: bool) -> Self {
        self.question.overhearing = no_overhearing.then_some(false);
        self
    }

    /// Takes these defaults for all that the file and the other options leave open.
    ///
    /// ```
    /// use fadecap::formats::{Preset, ReadOptions, read_bytes};
    ///
    /// let roofs = "id,x,y,gateway\nhall,0,0,yes\nmill,100,0,\n";
    /// let options = ReadOptions::new().preset(Preset::Wifi);
    /// let network = read_bytes(roofs.as_bytes(), "roofs.csv", &options)?.network;
    /// assert!(network.is_fair() && network.unit() == "Mbit/s");
    /// # Ok::<(), fadecap::InputError>(())
    /// ```
    pub fn preset(mut self, preset: Preset) -> Self {
        self.question.preset = Some(preset);
        self
    }

    /// Gives all demands one rate, whatever the file or a preset says.
    pub fn common_rate(mut self) -> Self {
        self.question.objective = Some(Objective::CommonRate);
        self
    }

    /// Lets any neighbour that hears a packet pass it on, whatever the file or a preset says.
    pub fn overhearing(mut self) -> Self {
        self.question.overhearing = Some(true);
        self
    }

    /// Leaves out the file's cables and tunnels.
    pub fn radio_only(mut self, radio_only: bool) -> Self {
        self.question.radio_only = radio_only;
        self
    }

    /// Reads the cables of a table or graph file by their values, as radio links. This is for methods
    /// that take no cables. Those of an instance or of a map with TQs stay cables.
    pub fn cables_as_radio(mut self, cables_as_radio: bool) -> Self {
        self.cables_as_radio = cables_as_radio;
        self
    }

    /// Reads a table of sites or the points of a map, and estimates their links by log-distance path loss with this exponent.
    /// Terrain and walls are not modelled. Links end at [`min_snr`](Self::min_snr), by default the
    /// radio's lowest threshold or else 0 dB.
    ///
    /// ```
    /// use fadecap::formats::{ReadOptions, read_bytes};
    ///
    /// let sites = "id,x,y\nhall,0,0\nmill,200,0\nfarm,400,0\n";
    /// let budget = ReadOptions::new().tx_dbm(20.0).frequency(2.4e9).noise_dbm(-95.0);
    /// let options = budget.path_loss(3.0).gateway("hall").download(true);
    /// let network = read_bytes(sites.as_bytes(), "sites.csv", &options)?.network;
    /// assert_eq!(network.link_count(), 4);
    /// # Ok::<(), fadecap::InputError>(())
    /// ```
    pub fn path_loss(mut self, exponent: f64) -> Self {
        self.path_loss = Some(exponent);
        self
    }

    /// Sets the transmit power, with both antennas' gains, of sites that have none of their own.
    pub fn tx_dbm(mut self, tx_dbm: f64) -> Self {
        self.tx_dbm.usual = Some(tx_dbm);
        self
    }

    /// Sets the frequency that the sites send on.
    pub fn frequency(mut self, hertz: f64) -> Self {
        self.frequency.usual = Some(hertz);
        self
    }

    /// Gives one channel a [`tx_dbm`](Self::tx_dbm) of its own.
    pub fn channel_tx_dbm(mut self, channel: impl Display, tx_dbm: f64) -> Self {
        self.tx_dbm.set(&channel.to_string(), tx_dbm);
        self
    }

    /// Gives one channel a [`frequency`](Self::frequency) of its own.
    pub fn channel_frequency(mut self, channel: impl Display, hertz: f64) -> Self {
        self.frequency.set(&channel.to_string(), hertz);
        self
    }

    /// Gives one channel a [`noise_dbm`](Self::noise_dbm) of its own.
    pub fn channel_noise_dbm(mut self, channel: impl Display, noise_dbm: f64) -> Self {
        self.noise_dbm.set(&channel.to_string(), noise_dbm);
        self
    }

    /// For a map whose gateways stand in data centres: gives each other node with a tunnel one line to
    /// the internet, with these speeds in the network's unit, in place of all its tunnels.
    pub fn tunnel(mut self, down: f64, up: f64) -> Self {
        self.question.tunnel = Some(Uplink { down, up });
        self
    }

    /// Takes as one channel the interfaces, `source_addr` and `target_addr`, that live radio links
    /// connect, directly or through others.
    pub fn interfaces(mut self, interfaces: bool) -> Self {
        self.interfaces = interfaces;
        self
    }

    /// Joins a table of node attributes to the links, by id. Its values replace the file's own. With
    /// [`path_loss`](Self::path_loss) its sites' links are estimated too, but for those that are listed.
    pub fn nodes(mut self, path: impl AsRef<Path>) -> Self {
        self.nodes = Some(NodeFile::Path(path.as_ref().to_owned()));
        self
    }

    /// Like [`nodes`](Self::nodes), from the content of a file. `name` stands in messages.
    ///
    /// ```
    /// use fadecap::formats::{ReadOptions, read_bytes};
    ///
    /// let links = "from,to,p,rate\nhall,flats,1,100\n";
    /// let nodes = "id,homes,uplink\nhall,0,50\nflats,10,\n";
    /// let options = ReadOptions::new().nodes_bytes(nodes.as_bytes(), "nodes.csv");
    /// let network = read_bytes(links.as_bytes(), "links.csv", &options.gateways(true).download(true))?.network;
    /// assert!((fadecap::solve(&network, &fadecap::Settings::new())?.rate - 5.0).abs() < 1e-5);
    /// # Ok::<(), fadecap::Error>(())
    /// ```
    pub fn nodes_bytes(mut self, bytes: &[u8], name: &str) -> Self {
        self.nodes = Some(NodeFile::Content(bytes.into(), name.to_owned()));
        self
    }

    /// Sets the bytes of payload in each packet of a radio that gives goodput.
    pub fn payload(mut self, bytes: usize) -> Self {
        self.question.links.payload = Some(bytes);
        self
    }

    /// Raises every sender's power, and so every link's mean SNR.
    pub fn power_offset(mut self, offset: Decibels) -> Self {
        self.question.links.power_offset = Some(offset);
        self
    }

    /// Reads the column or link attribute `name` in a role: `from`, `to`, `snr_db`, `gain`, `p`,
    /// `etx`, `rssi`, `noise`, `rate`, `type`, `bidir`, `channel` or `capacity`. A table of sites or
    /// nodes has `id`, `name`, `x`, `y`, `lat`, `lon`, `z`, `height`, `tx_dbm`, `channel`, `channels`,
    /// `duty`, `demand`, `gateway`, `planned`, `uplink` and `uplink_up`.
    pub fn column(mut self, role: impl AsRef<str>, name: impl AsRef<str>) -> Self {
        self.columns
            .push((role.as_ref().to_owned(), name.as_ref().to_owned()));
        self
    }

    /// Combines repeated links that disagree. Without this they are an error.
    pub fn merge(mut self, merge: Merge) -> Self {
        self.merge = Some(merge);
        self
    }

    /// Takes each link's mean SNR to be its RSSI, or the power that a site receives, less this
    /// noise level.
    pub fn noise_dbm(mut self, noise_dbm: f64) -> Self {
        self.noise_dbm.usual = Some(noise_dbm);
        self
    }

    /// Reads this format, whatever the content and the name suggest.
    pub fn format(mut self, format: Format) -> Self {
        self.format = Some(format);
        self
    }

    /// Reads this sheet of a workbook. By default it is the only one that holds such a table.
    pub fn sheet(mut self, name: impl AsRef<str>) -> Self {
        self.sheet = Some(name.as_ref().to_owned());
        self
    }

    /// Decodes a file without a byte-order mark by this WHATWG label, such as `windows-1251`.
    pub fn encoding(mut self, label: impl AsRef<str>) -> Self {
        self.encoding = Some(label.as_ref().to_owned());
        self
    }

    /// Makes each link work backwards too, unless the file lists the way back.
    pub fn undirected(mut self, undirected: bool) -> Self {
        self.undirected = undirected;
        self
    }

    /// Reads `1,250` as one and a quarter where the file itself leaves that open.
    pub fn decimal_comma(mut self, decimal_comma: bool) -> Self {
        self.decimal_comma = decimal_comma;
        self
    }

    /// Leaves out, and counts, rows that have no value for the link. Without this they are an error.
    pub fn skip_empty(mut self, skip_empty: bool) -> Self {
        self.skip_empty = skip_empty;
        self
    }

    /// Leaves out, and counts by cause, rows whose value is impossible or missing. Without this they
    /// are an error.
    pub fn skip_invalid(mut self, skip_invalid: bool) -> Self {
        self.skip_invalid = skip_invalid;
        self
    }

    /// Reads a table that has no header. These are the roles of its columns, with `_` for one that
    /// is not used.
    pub fn header(mut self, roles: impl IntoIterator<Item = impl AsRef<str>>) -> Self {
        self.header = roles
            .into_iter()
            .map(|role| role.as_ref().trim().to_owned())
            .collect();
        self
    }

    /// Reads a square table, a row for each sender and a column for each receiver, whose values
    /// have this role: `p`, `etx`, `snr_db`, `gain` or `rssi`.
    pub fn matrix(mut self, role: impl AsRef<str>) -> Self {
        self.matrix = Some(role.as_ref().to_owned());
        self
    }

    /// Whether an option is given that only sites can use.
    pub(super) fn speaks_of_sites(&self) -> bool {
        self.path_loss.is_some() || self.tx_dbm.is_given() || self.frequency.is_given()
    }

    /// Whether a noise level says that the links are read by RSSI. It may be meant for sites.
    pub(super) fn asks_for_rssi(&self) -> bool {
        self.noise_dbm.is_given() && self.part != Part::LinksBesideSites
    }

    /// Whether the radios are Meshtastic's, whose `channel` is no frequency.
    pub(super) fn has_meshtastic_radio(&self) -> bool {
        let mut protocols = self.question.links.radio.iter().filter_map(Radio::protocol);
        protocols.any(Protocol::is_meshtastic)
    }

    pub(crate) fn nodes_path(&self) -> Option<&Path> {
        match &self.nodes {
            Some(NodeFile::Path(path)) => Some(path),
            _ => None,
        }
    }

    pub(crate) fn asking(question: Question) -> Self {
        Self {
            question,
            ..Self::default()
        }
    }

    /// Reads at the highest power of a sweep. Lower down, the traffic may find no node in range.
    pub(crate) fn for_sweep(mut self, powers_db: &[f64]) -> Self {
        let links = &mut self.question.links;
        if let Some(highest) = powers_db.iter().copied().reduce(f64::max) {
            (links.power, links.power_offset) = (Some(Decibels(highest)), None);
        }
        self
    }

    /// Reads cables as radio links if this task takes none.
    pub(crate) fn for_task(mut self, task: Task) -> Self {
        self.cables_as_radio |= !task.takes(Feature::WiredGroups);
        self
    }

    /// Lets the network's sources or sinks be empty, for work that solves nothing.
    pub(crate) fn terminals_optional(mut self) -> Self {
        self.terminals_optional = true;
        self
    }
}
