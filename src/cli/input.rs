//! The flags of every command that reads a network.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::str::FromStr;

use clap::Args;
use clap::builder::{PossibleValuesParser, TypedValueParser};

use super::values::{OnChannel, hertz, number, on_channel, once_each, radio_on_channel, speeds};
use crate::channel::{Decibels, Fading, Signal};
use crate::error::InputError;
use crate::formats::{Format, Merge, ReadOptions, read_radio};
use crate::network::question::{Ends, Floor, LinkSettings};
use crate::network::speed::Uplink;
use crate::network::{Medium, Objective, Preset, Question, Traffic};

const TRAFFIC: &str = "Traffic (each overrides the file)";
const AIRTIME: &str = "Airtime and cables";
const LINKS: &str = "Radios and links";
const SITES: &str = "A table of sites (terrain and walls are not modelled)";
const READING: &str = "Reading the file";

// `-h` shows only the flags that most runs need.
#[derive(Debug, Clone, Default, Args)]
pub(crate) struct InputFlags {
    /// Take the usual values for a mesh of Wi-Fi routers; the file and the flags override them
    #[arg(long, value_name = "NAME", value_parser = one_of::<Preset>(["wifi"]), long_help = PRESETS)]
    preset: Option<Preset>,
    /// The node that sends; repeat for several sources
    #[arg(long, value_name = "ID", allow_negative_numbers = true, help_heading = TRAFFIC)]
    source: Vec<String>,
    /// A node that must receive everything; repeat for several
    #[arg(long, value_name = "ID", allow_negative_numbers = true, help_heading = TRAFFIC)]
    sink: Vec<String>,
    /// Send from every other node that reaches the sinks, each at the reported rate
    #[arg(long, conflicts_with_all = ["source", "all_sinks"], help_heading = TRAFFIC, hide_short_help = true)]
    all_sources: bool,
    /// Send the same data to every other node that the sources reach
    #[arg(long, conflicts_with = "sink", help_heading = TRAFFIC, hide_short_help = true)]
    all_sinks: bool,
    /// A node with an uplink; repeat for several
    #[arg(long, value_name = "ID", allow_negative_numbers = true, help_heading = TRAFFIC)]
    gateway: Vec<String>,
    /// Take as gateways all nodes that the file marks
    #[arg(long, help_heading = TRAFFIC)]
    gateways: bool,
    /// Each gateway's line to the internet, such as 50/10, in the network's unit [default: no limit]
    #[arg(long, value_name = "DOWN[/UP]", value_parser = speeds, allow_hyphen_values = true, help_heading = TRAFFIC)]
    uplink: Option<Uplink>,
    /// For a map: give each node with a tunnel one line of these speeds in its place
    #[arg(long, value_name = "DOWN[/UP]", value_parser = speeds, allow_hyphen_values = true, help_heading = TRAFFIC, hide_short_help = true)]
    tunnel: Option<Uplink>,
    /// A table of the nodes' homes, uplinks and other attributes, joined to the links by id
    #[arg(long, value_name = "FILE", help_heading = TRAFFIC, hide_short_help = true)]
    nodes: Option<PathBuf>,
    /// Send each node data of its own from the gateways
    #[arg(long, help_heading = TRAFFIC)]
    download: bool,
    /// Send each node's own data to the gateways
    #[arg(long, help_heading = TRAFFIC)]
    upload: bool,
    /// Give each node or source its own rate, by proportional fairness
    #[arg(long, help_heading = TRAFFIC)]
    fair: bool,
    /// Give all one rate, where the file or the preset says --fair
    #[arg(long, conflicts_with = "fair", help_heading = TRAFFIC, hide_short_help = true)]
    common_rate: bool,
    /// Say whether every demand can have this rate at once, per household and in the network's unit
    #[arg(long, value_name = "RATE", allow_negative_numbers = true, help_heading = TRAFFIC)]
    target: Option<f64>,
    /// For place: rank by the demand left cut off, and then by the rate
    #[arg(long, help_heading = TRAFFIC)]
    serve_first: bool,
    /// For place: rank by the rate alone, where the file or the preset says --serve-first
    #[arg(long, conflicts_with = "serve_first", help_heading = TRAFFIC, hide_short_help = true)]
    rate_first: bool,
    /// Which senders on one channel take turns: none, all, those near each other, or links that interfere [default: separate]
    #[arg(long, value_name = "KIND", value_parser = one_of::<Medium>(["separate", "single", "reuse", "protocol"]), help_heading = AIRTIME)]
    medium: Option<Medium>,
    /// Send each packet to one neighbour, as ordinary routers do
    #[arg(long, help_heading = AIRTIME)]
    no_overhearing: bool,
    /// Let any neighbour pass a packet on, where the file or the preset says --no-overhearing
    #[arg(long, conflicts_with = "no_overhearing", help_heading = AIRTIME, hide_short_help = true)]
    overhearing: bool,
    /// The most of its time that a node may send, such as 0.01, unless the file gives it its own
    #[arg(long, value_name = "SHARE", allow_negative_numbers = true, help_heading = AIRTIME, hide_short_help = true)]
    duty: Option<f64>,
    /// A node of one group that is joined by cable; repeat for each
    #[arg(long, value_name = "ID", allow_negative_numbers = true, help_heading = AIRTIME, hide_short_help = true)]
    wired: Vec<String>,
    /// Leave out the file's cables and tunnels
    #[arg(long, help_heading = AIRTIME, hide_short_help = true)]
    radio_only: bool,
    /// For a map: take the interfaces that links connect as one channel, and each as a radio
    #[arg(long, help_heading = AIRTIME, hide_short_help = true)]
    interfaces: bool,
    /// Read a table's or graph's cables as radio links, as methods that take no cables do
    #[arg(long, conflicts_with = "radio_only", help_heading = AIRTIME, hide_short_help = true)]
    cables_as_radio: bool,
    /// Give the rates of a radio, such as wifi-g, wifi-n, wifi-ac or meshtastic-longfast
    #[arg(long, value_name = "[CHANNEL=]NAME|FILE", conflicts_with = "bandwidth", long_help = RADIOS, help_heading = LINKS)]
    radio: Vec<String>,
    /// The data in each of a radio's packets [default: 1472 for Wi-Fi, 40 for Meshtastic]
    #[arg(long, value_name = "BYTES", help_heading = LINKS, hide_short_help = true)]
    payload: Option<usize>,
    /// The physical rate of measured links that name none, in Mbit/s or the radio's unit
    #[arg(long, value_name = "[CHANNEL=]RATE", value_parser = on_channel(number), allow_negative_numbers = true, help_heading = LINKS, hide_short_help = true)]
    link_rate: Vec<OnChannel<f64>>,
    /// Leave out links with a lower mean SNR [default for sites: the radio's lowest threshold, or 0]
    #[arg(long, value_name = "DB", allow_negative_numbers = true, help_heading = LINKS, hide_short_help = true)]
    min_snr: Option<f64>,
    /// Leave out links that deliver less at every rate
    #[arg(long, value_name = "P", allow_negative_numbers = true, help_heading = LINKS, hide_short_help = true)]
    min_delivery: Option<f64>,
    /// Give Shannon's rates in bit/s, for a channel of this width, such as 20MHz or 20e6
    #[arg(long, value_name = "HZ", value_parser = hertz, allow_negative_numbers = true, help_heading = LINKS, hide_short_help = true)]
    bandwidth: Option<f64>,
    /// How links fade: rayleigh, rayleigh:CORRELATION, nakagami:M, rician:K with K linear, or with a radio none
    #[arg(long, value_name = "LAW", help_heading = LINKS, hide_short_help = true)]
    fading: Option<Fading>,
    /// Whether a channel use carries a real or a complex symbol
    #[arg(long, value_name = "KIND", value_parser = one_of::<Signal>(["real", "complex"]), help_heading = LINKS, hide_short_help = true)]
    signal: Option<Signal>,
    /// Raise every sender's power by this much
    #[arg(long, value_name = "DB", allow_negative_numbers = true, help_heading = LINKS, hide_short_help = true)]
    power_offset: Option<f64>,
    /// The noise level, which turns an RSSI or a site's power into an SNR
    #[arg(long, value_name = "[CHANNEL=]DBM", value_parser = on_channel(number), allow_negative_numbers = true, help_heading = LINKS)]
    noise_dbm: Vec<OnChannel<f64>>,
    /// Estimate links from the sites' distances, with this exponent; needs --tx-dbm, --frequency and --noise-dbm
    #[arg(long, value_name = "N", allow_negative_numbers = true, help_heading = SITES)]
    path_loss: Option<f64>,
    /// The transmit power, with both antennas' gains, of sites that have none of their own
    #[arg(long, value_name = "[CHANNEL=]DBM", value_parser = on_channel(number), allow_negative_numbers = true, help_heading = SITES, hide_short_help = true)]
    tx_dbm: Vec<OnChannel<f64>>,
    /// The frequency that the sites send on, such as 868MHz or 2.4e9
    #[arg(long, value_name = "[CHANNEL=]HZ", value_parser = on_channel(hertz), allow_negative_numbers = true, help_heading = SITES, hide_short_help = true)]
    frequency: Vec<OnChannel<f64>>,
    /// Read a column or link attribute as from, to, snr_db, gain, p, etx, rssi, noise, rate, type, bidir, channel or capacity; for sites and nodes, as id, name, x, y, lat, lon, z, height, tx_dbm, channel, channels, duty, demand, gateway, planned, uplink or uplink_up
    #[arg(long, value_name = "ROLE=NAME", help_heading = READING, hide_short_help = true)]
    column: Vec<String>,
    /// How to combine repeated links that disagree
    #[arg(long, value_name = "HOW", value_parser = one_of::<Merge>(["mean", "max", "min", "last"]), help_heading = READING, hide_short_help = true)]
    merge: Option<Merge>,
    /// The unit of measured rates, such as Mbit/s
    #[arg(long, value_name = "TEXT", help_heading = READING, hide_short_help = true)]
    unit: Option<String>,
    /// Make each link work backwards too, unless the file lists the way back
    #[arg(long, help_heading = READING, hide_short_help = true)]
    undirected: bool,
    /// Leave out rows that have no value for the link
    #[arg(long, help_heading = READING, hide_short_help = true)]
    skip_empty: bool,
    /// Leave out, and count by cause, rows whose value is impossible or missing
    #[arg(long, help_heading = READING, hide_short_help = true)]
    skip_invalid: bool,
    /// The table has no header; these are its columns, with _ for one not used
    #[arg(long, value_name = "ROLE,..", value_delimiter = ',', help_heading = READING, hide_short_help = true)]
    header: Vec<String>,
    /// Read a square table of p, etx, snr_db, gain or rssi: rows send, columns receive
    #[arg(long, value_name = "ROLE", conflicts_with_all = ["header", "column"], help_heading = READING, hide_short_help = true)]
    matrix: Option<String>,
    /// Read 1,250 as one and a quarter where the file leaves that open
    #[arg(long, help_heading = READING, hide_short_help = true)]
    decimal_comma: bool,
    /// The file's format [default: found from its content and name]
    #[arg(id = "input_format", long = "format", value_name = "FORMAT", value_parser = one_of::<Format>(FORMATS), help_heading = READING, hide_short_help = true)]
    format: Option<Format>,
    /// The sheet of a workbook [default: the only one with such a table]
    #[arg(long, value_name = "NAME", help_heading = READING, hide_short_help = true)]
    sheet: Option<String>,
    /// The file's encoding, such as windows-1251 [default: found from its content]
    #[arg(long, value_name = "NAME", help_heading = READING, hide_short_help = true)]
    encoding: Option<String>,
}

const FORMATS: [&str; 11] = [
    "json",
    "toml",
    "csv",
    "tsv",
    "table",
    "k7",
    "netjson",
    "graphml",
    "node-link",
    "meshviewer",
    "olsr",
];
const PRESETS: &str = "Take the usual values for a mesh of Wi-Fi routers; the file and the flags override them
Each where it applies: --radio wifi-n --gateways --download --fair --medium reuse --no-overhearing --min-snr 4 --serve-first
For sites: --path-loss 3 --tx-dbm 20 --frequency 2.4e9 --noise-dbm -95
For links without a rate: --link-rate 65";
const RADIOS: &str = "Give the rates of a radio
Goodput: wifi-b, wifi-g, wifi-n, wifi-ac, or a preset such as meshtastic-longfast
With the channel's MHz and streams: wifi-n:40:2, wifi-ac:80:1
Physical rates: 802.11g, 802.11n, lora
Your own: a table with the columns rate, snr_db and, if you like, name
For one channel: 36=wifi-n, or dish=wifi-ac for dishes without one";

/// Parses through the library, and lists `names` in the help and in completions.
fn one_of<T: FromStr<Err = InputError> + Clone + Send + Sync + 'static>(
    names: impl Into<PossibleValuesParser>,
) -> impl TypedValueParser<Value = T> {
    names.into().try_map(|name| name.parse::<T>())
}

impl InputFlags {
    fn question(&self) -> Result<Question, InputError> {
        let given = |ids: &Vec<String>| (!ids.is_empty()).then(|| ids.clone());
        let switch = |on: bool, off: bool| (on || off).then_some(on);
        let mut question = Question {
            ends: Ends {
                named: Traffic {
                    sources: self.source.iter().map(|id| (id.clone(), 1.0)).collect(),
                    sinks: self.sink.clone(),
                },
                sessions: None,
                all_sources: self.all_sources,
                all_sinks: self.all_sinks,
                download: self.download,
                upload: self.upload,
            },
            gateways: given(&self.gateway),
            marked_gateways: self.gateways,
            uplink: self.uplink,
            tunnel: self.tunnel,
            objective: switch(self.fair, self.common_rate).map(Objective::new),
            overhearing: switch(self.overhearing, self.no_overhearing),
            medium: self.medium,
            duty: self.duty,
            conflicts: None,
            link_conflicts: None,
            allowed_slots: None,
            channels: Vec::new(),
            wired: Vec::from_iter(given(&self.wired)),
            wires: Vec::new(),
            radio_only: self.radio_only,
            links: LinkSettings {
                power: None,
                power_offset: self.power_offset.map(Decibels),
                signal: self.signal,
                fading: self.fading.clone(),
                radio: None,
                bandwidth: self.bandwidth,
                unit: self.unit.clone(),
                payload: self.payload,
                link_rate: None,
                channels: BTreeMap::new(),
            },
            floor: Floor {
                snr: self.min_snr.map(Decibels),
                delivery: self.min_delivery,
            },
            target: self.target,
            serves_first: switch(self.serve_first, self.rate_first),
            preset: self.preset,
        };
        let links = &mut question.links;
        let radios = Vec::from_iter(self.radio.iter().map(|text| radio_on_channel(text)));
        for (label, name) in once_each("--radio", &radios)? {
            let radio = Some(read_radio(name)?);
            match label {
                Some(label) => links.of_channel(label).radio = radio,
                None => links.radio = radio,
            }
        }
        for (label, rate) in once_each("--link-rate", &self.link_rate)? {
            match label {
                Some(label) => links.of_channel(label).link_rate = Some(*rate),
                None => links.link_rate = Some(*rate),
            }
        }
        Ok(question)
    }

    pub(crate) fn options(&self) -> Result<ReadOptions, InputError> {
        let question = self.question()?;
        let is_correlated = self.fading.as_ref().is_some_and(Fading::is_correlated);
        let mut options = ReadOptions::asking(question)
            .cables_as_radio(self.cables_as_radio || is_correlated)
            .each(self.path_loss, ReadOptions::path_loss)
            .per_channel(
                once_each("--tx-dbm", &self.tx_dbm)?,
                ReadOptions::tx_dbm,
                ReadOptions::channel_tx_dbm,
            )
            .per_channel(
                once_each("--frequency", &self.frequency)?,
                ReadOptions::frequency,
                ReadOptions::channel_frequency,
            )
            .per_channel(
                once_each("--noise-dbm", &self.noise_dbm)?,
                ReadOptions::noise_dbm,
                ReadOptions::channel_noise_dbm,
            )
            .each(self.nodes.as_ref(), ReadOptions::nodes)
            .interfaces(self.interfaces)
            .each(self.merge, ReadOptions::merge)
            .undirected(self.undirected)
            .skip_empty(self.skip_empty)
            .skip_invalid(self.skip_invalid)
            .header(&self.header)
            .each(&self.matrix, ReadOptions::matrix)
            .decimal_comma(self.decimal_comma)
            .each(self.format, ReadOptions::format)
            .each(&self.sheet, ReadOptions::sheet)
            .each(&self.encoding, ReadOptions::encoding);
        for column in &self.column {
            let (role, name) = column.split_once('=').ok_or_else(|| {
                InputError::new(
                    format!("{column:?} is not of the form ROLE=NAME"),
                    "write it as in --column etx=weight",
                )
                .at("--column")
            })?;
            options = options.column(role, name);
        }
        Ok(options)
    }
}

impl ReadOptions {
    /// Calls `set` for each value of a flag that may be absent or repeated.
    fn each<T>(self, values: impl IntoIterator<Item = T>, set: fn(Self, T) -> Self) -> Self {
        values.into_iter().fold(self, set)
    }

    /// Calls `usual` for a value without a channel, and `own` for each with one.
    fn per_channel<'a>(
        self,
        values: &'a [OnChannel<f64>],
        usual: fn(Self, f64) -> Self,
        own: fn(Self, &'a String, f64) -> Self,
    ) -> Self {
        values
            .iter()
            .fold(self, |options, (label, value)| match label {
                Some(label) => own(options, label, *value),
                None => usual(options, *value),
            })
    }
}
