//! What a caller can tell the readers.

use crate::channel::{Decibels, Fading, Radio, Signal};
use crate::network::Medium;
use crate::network::merge::Merge;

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

/// How to read a file. By default everything comes from the file itself.
#[derive(Debug, Clone, Default)]
#[must_use]
pub struct ReadOptions {
    pub(super) sources: Vec<String>,
    pub(super) sinks: Vec<String>,
    pub(super) all_sources: bool,
    pub(super) all_sinks: bool,
    pub(super) named_gateways: Vec<String>,
    pub(super) gateways: bool,
    pub(super) download: bool,
    pub(super) upload: bool,
    pub(super) fair: bool,
    pub(super) no_overhearing: bool,
    pub(super) medium: Option<Medium>,
    pub(super) duty: Option<f64>,
    pub(super) wired: Vec<Vec<String>>,
    pub(super) radio_only: bool,
    pub(super) cables_as_radio: bool,
    pub(super) path_loss: Option<f64>,
    pub(super) tx_dbm: Option<f64>,
    pub(super) frequency: Option<f64>,
    pub(super) radio: Option<Radio>,
    pub(super) payload: Option<usize>,
    pub(super) link_rate: Option<f64>,
    pub(super) min_snr: Option<Decibels>,
    pub(super) min_delivery: Option<f64>,
    pub(super) bandwidth: Option<f64>,
    pub(super) fading: Option<Fading>,
    pub(super) signal: Option<Signal>,
    pub(super) power_offset: Option<Decibels>,
    pub(super) columns: Vec<(String, String)>,
    pub(super) merge: Option<Merge>,
    pub(super) noise_dbm: Option<f64>,
    pub(super) unit: Option<String>,
    pub(super) format: Option<Format>,
    pub(super) encoding: Option<String>,
    pub(super) undirected: bool,
    pub(super) decimal_comma: bool,
    pub(super) skip_empty: bool,
    pub(super) skip_invalid: bool,
    pub(super) header: Vec<String>,
    pub(super) matrix: Option<String>,
    pub(super) terminals_optional: bool,
}

impl ReadOptions {
    /// The default options.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a source of weight 1. Sources given here replace those of the file.
    pub fn source(mut self, id: impl AsRef<str>) -> Self {
        self.sources.push(id.as_ref().to_owned());
        self
    }

    /// Adds a sink. Sinks given here replace those of the file.
    pub fn sink(mut self, id: impl AsRef<str>) -> Self {
        self.sinks.push(id.as_ref().to_owned());
        self
    }

    /// Takes as sources, of weight 1, all nodes that reach every sink, except those wired to a sink.
    pub fn all_sources(mut self, all_sources: bool) -> Self {
        self.all_sources = all_sources;
        self
    }

    /// Takes as sinks all nodes that every source reaches, except those wired to a source.
    pub fn all_sinks(mut self, all_sinks: bool) -> Self {
        self.all_sinks = all_sinks;
        self
    }

    /// Adds a gateway, in place of the file's. The gateways are joined by cable. They are the source
    /// where only sinks are given, and the sink where only sources are.
    pub fn gateway(mut self, id: impl AsRef<str>) -> Self {
        self.named_gateways.push(id.as_ref().to_owned());
        self
    }

    /// Takes as gateways all nodes that the file marks with `is_gateway` or `gateway`.
    pub fn gateways(mut self, gateways: bool) -> Self {
        self.gateways = gateways;
        self
    }

    /// Sends data of its own from the gateways to each node, in place of the file's traffic.
    pub fn download(mut self, download: bool) -> Self {
        self.download = download;
        self
    }

    /// Sends data of its own from each node to the gateways, in place of the file's traffic.
    pub fn upload(mut self, upload: bool) -> Self {
        self.upload = upload;
        self
    }

    /// Gives each source of each session a rate of its own, by proportional fairness.
    pub fn fair(mut self, fair: bool) -> Self {
        self.fair = fair;
        self
    }

    /// Makes each packet be for one neighbour, as in ordinary routing.
    pub fn no_overhearing(mut self, no_overhearing: bool) -> Self {
        self.no_overhearing = no_overhearing;
        self
    }

    /// Chooses which senders on one channel take turns.
    pub fn medium(mut self, medium: Medium) -> Self {
        self.medium = Some(medium);
        self
    }

    /// Replaces the file's `duty`, the most of its time that a node may send. A node's own stays.
    pub fn duty(mut self, duty: f64) -> Self {
        self.duty = Some(duty);
        self
    }

    /// Joins a group of nodes by cable. Groups given here replace an instance's `wired`, and add to
    /// a map's cables.
    pub fn wired(mut self, group: impl IntoIterator<Item = impl AsRef<str>>) -> Self {
        let group: Vec<_> = group.into_iter().map(|id| id.as_ref().to_owned()).collect();
        self.wired.extend((!group.is_empty()).then_some(group));
        self
    }

    /// Leaves out the file's cables and tunnels.
    pub fn radio_only(mut self, radio_only: bool) -> Self {
        self.radio_only = radio_only;
        self
    }

    /// Reads the cables of a table or graph file by their values, as radio links. This is for methods
    /// that take no cables. Those of an instance or of a map with TQs stay cables.
    pub fn cables_as_radio(mut self, cables_as_radio: bool) -> Self {
        self.cables_as_radio = cables_as_radio;
        self
    }

    /// Reads a table of sites, and estimates their links by log-distance path loss with this exponent.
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
        self.tx_dbm = Some(tx_dbm);
        self
    }

    /// Sets the frequency that the sites send on.
    pub fn frequency(mut self, hertz: f64) -> Self {
        self.frequency = Some(hertz);
        self
    }

    /// Lets fading links carry only this radio's rates. On measured links, a radio that gives
    /// goodput turns each physical rate into its goodput.
    pub fn radio(mut self, radio: Radio) -> Self {
        self.radio = Some(radio);
        self
    }

    /// Sets the bytes of payload in each packet of a radio that gives goodput.
    pub fn payload(mut self, bytes: usize) -> Self {
        self.payload = Some(bytes);
        self
    }

    /// Sets the physical rate of measured links that name none. It is in the radio's unit or
    /// Mbit/s, unless a [`unit`](Self::unit) is named.
    pub fn link_rate(mut self, rate: f64) -> Self {
        self.link_rate = Some(rate);
        self
    }

    /// Leaves out fading links with a lower mean SNR. They carry nothing and make no conflict.
    pub fn min_snr(mut self, snr: Decibels) -> Self {
        self.min_snr = Some(snr);
        self
    }

    /// Leaves out links that deliver a smaller share of their packets at every rate.
    pub fn min_delivery(mut self, p: f64) -> Self {
        self.min_delivery = Some(p);
        self
    }

    /// Gives Shannon's rates on fading links in bit/s, for a channel of this many hertz.
    pub fn bandwidth(mut self, hertz: f64) -> Self {
        self.bandwidth = Some(hertz);
        self
    }

    /// Chooses how the links fade.
    pub fn fading(mut self, fading: Fading) -> Self {
        self.fading = Some(fading);
        self
    }

    /// Chooses real or complex signalling on fading links.
    pub fn signal(mut self, signal: Signal) -> Self {
        self.signal = Some(signal);
        self
    }

    /// Raises every sender's power, and so every link's mean SNR.
    pub fn power_offset(mut self, offset: Decibels) -> Self {
        self.power_offset = Some(offset);
        self
    }

    /// Reads the column or link attribute `name` in a role: `from`, `to`, `snr_db`, `gain`, `p`,
    /// `etx`, `rssi`, `noise`, `rate` or `type`. A table of sites has `id`, `name`, `x`, `y`, `lat`,
    /// `lon`, `tx_dbm`, `channel`, `duty` and `gateway`.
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
        self.noise_dbm = Some(noise_dbm);
        self
    }

    /// Names the unit of measured rates. It is a label and converts nothing.
    pub fn unit(mut self, unit: impl AsRef<str>) -> Self {
        self.unit = Some(unit.as_ref().to_owned());
        self
    }

    /// Reads this format, whatever the content and the name suggest.
    pub fn format(mut self, format: Format) -> Self {
        self.format = Some(format);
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

    /// Lets the network's sources or sinks be empty, for work that solves nothing.
    pub(crate) fn terminals_optional(mut self) -> Self {
        self.terminals_optional = true;
        self
    }
}
