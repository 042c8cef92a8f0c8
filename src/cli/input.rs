//! The flags of every command that reads a network.

use std::str::FromStr;

use clap::Args;
use clap::builder::{PossibleValuesParser, TypedValueParser};

use crate::channel::{Decibels, Fading, Signal};
use crate::error::InputError;
use crate::formats::{Format, Merge, ReadOptions, read_radio};
use crate::network::Medium;

#[derive(Debug, Clone, Default, Args)]
pub(crate) struct InputFlags {
    /// The node that sends; repeat for several sources
    #[arg(long, value_name = "ID", allow_negative_numbers = true, help_heading = MODEL)]
    source: Vec<String>,
    /// A node that must receive everything; repeat for several
    #[arg(long, value_name = "ID", allow_negative_numbers = true, help_heading = MODEL)]
    sink: Vec<String>,
    /// Send from every other node that reaches the sinks, each at the reported rate
    #[arg(long, conflicts_with_all = ["source", "all_sinks"], help_heading = MODEL)]
    all_sources: bool,
    /// Send to every other node that the sources reach
    #[arg(long, conflicts_with = "sink", help_heading = MODEL)]
    all_sinks: bool,
    /// A node with an uplink; repeat for several, which are then joined by cable
    #[arg(long, value_name = "ID", allow_negative_numbers = true, help_heading = MODEL)]
    gateway: Vec<String>,
    /// Take as gateways all nodes that the file marks
    #[arg(long, help_heading = MODEL)]
    gateways: bool,
    /// Send each node data of its own from the gateways
    #[arg(long, help_heading = MODEL)]
    download: bool,
    /// Send each node's own data to the gateways
    #[arg(long, help_heading = MODEL)]
    upload: bool,
    /// Give each node or source its own rate, by proportional fairness
    #[arg(long, help_heading = MODEL)]
    fair: bool,
    /// Send each packet to one neighbour, as ordinary routers do
    #[arg(long, help_heading = MODEL)]
    no_overhearing: bool,
    /// Which senders on one channel take turns: none, all, or those near each other [default: separate]
    #[arg(long, value_name = "KIND", value_parser = one_of::<Medium>(["separate", "single", "reuse"]), help_heading = MODEL)]
    medium: Option<Medium>,
    /// The most of its time that a node may send, such as 0.01, unless the file gives it its own
    #[arg(long, value_name = "SHARE", allow_negative_numbers = true, help_heading = MODEL)]
    duty: Option<f64>,
    /// A node of one group that is joined by cable; repeat for each
    #[arg(long, value_name = "ID", allow_negative_numbers = true, help_heading = MODEL)]
    wired: Vec<String>,
    /// Leave out the file's cables and tunnels
    #[arg(long, help_heading = MODEL)]
    radio_only: bool,
    /// Allow only a radio's rates: 802.11g, 802.11n, lora, or a table with the columns rate and snr_db
    #[arg(long, value_name = "NAME|FILE", conflicts_with = "bandwidth", help_heading = MODEL)]
    radio: Option<String>,
    /// Give Shannon's rates in bit/s, for a channel of this width, such as 20e6
    #[arg(long, value_name = "HZ", allow_negative_numbers = true, help_heading = MODEL)]
    bandwidth: Option<f64>,
    /// How links fade: rayleigh, rayleigh:CORRELATION, nakagami:M or rician:K, with K linear
    #[arg(long, value_name = "LAW", help_heading = MODEL)]
    fading: Option<Fading>,
    /// Whether a channel use carries a real or a complex symbol
    #[arg(long, value_name = "KIND", value_parser = one_of::<Signal>(["real", "complex"]), help_heading = MODEL)]
    signal: Option<Signal>,
    /// Raise every sender's power by this much
    #[arg(long, value_name = "DB", allow_negative_numbers = true, help_heading = MODEL)]
    power_offset: Option<f64>,
    /// Read a column or link attribute as from, to, snr_db, gain, p, etx, rssi, noise or rate
    #[arg(long, value_name = "ROLE=NAME", help_heading = HEADING)]
    column: Vec<String>,
    /// How to combine repeated links that disagree
    #[arg(long, value_name = "HOW", value_parser = one_of::<Merge>(["mean", "max", "min", "last"]), help_heading = HEADING)]
    merge: Option<Merge>,
    /// Take each link's mean SNR to be its RSSI less this noise level
    #[arg(long, value_name = "DBM", allow_negative_numbers = true, help_heading = HEADING)]
    noise_dbm: Option<f64>,
    /// The unit of measured rates, such as Mbit/s
    #[arg(long, value_name = "TEXT", help_heading = HEADING)]
    unit: Option<String>,
    /// Make each link work backwards too, unless the file lists the way back
    #[arg(long, help_heading = HEADING)]
    undirected: bool,
    /// Leave out rows that have no value for the link
    #[arg(long, help_heading = HEADING)]
    skip_empty: bool,
    /// Leave out, and count by cause, rows whose value is impossible or missing
    #[arg(long, help_heading = HEADING)]
    skip_invalid: bool,
    /// The table has no header; these are its columns, with _ for one not used
    #[arg(long, value_name = "ROLE,..", value_delimiter = ',', help_heading = HEADING)]
    header: Vec<String>,
    /// Read a square table of p, etx, snr_db, gain or rssi: rows send, columns receive
    #[arg(long, value_name = "ROLE", conflicts_with_all = ["header", "column"], help_heading = HEADING)]
    matrix: Option<String>,
    /// Read 1,250 as one and a quarter where the file leaves that open
    #[arg(long, help_heading = HEADING)]
    decimal_comma: bool,
    /// The file's format [default: found from its content and name]
    #[arg(id = "input_format", long = "format", value_name = "FORMAT", help_heading = HEADING)]
    #[arg(value_parser = one_of::<Format>(["json", "toml", "csv", "tsv", "table", "k7", "netjson", "graphml", "node-link", "meshviewer", "olsr"]))]
    format: Option<Format>,
    /// The file's encoding, such as windows-1251 [default: found from its content]
    #[arg(long, value_name = "NAME", help_heading = HEADING)]
    encoding: Option<String>,
}

const MODEL: &str = "Traffic and radios (each overrides the file)";
const HEADING: &str = "Reading the network";

/// Parses through the library, and lists `names` in the help and in completions.
fn one_of<T: FromStr<Err = InputError> + Clone + Send + Sync + 'static>(
    names: impl Into<PossibleValuesParser>,
) -> impl TypedValueParser<Value = T> {
    names.into().try_map(|name| name.parse::<T>())
}

impl InputFlags {
    pub(crate) fn options(&self) -> Result<ReadOptions, InputError> {
        let mut options = ReadOptions::new()
            .all_sources(self.all_sources)
            .all_sinks(self.all_sinks)
            .gateways(self.gateways)
            .download(self.download)
            .upload(self.upload)
            .fair(self.fair)
            .no_overhearing(self.no_overhearing)
            .wired(&self.wired)
            .radio_only(self.radio_only)
            .undirected(self.undirected)
            .skip_invalid(self.skip_invalid)
            .header(&self.header)
            .skip_empty(self.skip_empty)
            .decimal_comma(self.decimal_comma);
        options = self.source.iter().fold(options, ReadOptions::source);
        options = self.sink.iter().fold(options, ReadOptions::sink);
        options = self.gateway.iter().fold(options, ReadOptions::gateway);
        options = self.matrix.iter().fold(options, ReadOptions::matrix);
        options = self.unit.iter().fold(options, ReadOptions::unit);
        options = self.encoding.iter().fold(options, ReadOptions::encoding);
        options = self
            .noise_dbm
            .into_iter()
            .fold(options, ReadOptions::noise_dbm);
        options = self.merge.into_iter().fold(options, ReadOptions::merge);
        options = self.format.into_iter().fold(options, ReadOptions::format);
        options = self.medium.into_iter().fold(options, ReadOptions::medium);
        options = self.duty.into_iter().fold(options, ReadOptions::duty);
        options = self
            .bandwidth
            .into_iter()
            .fold(options, ReadOptions::bandwidth);
        options = self
            .fading
            .iter()
            .cloned()
            .fold(options, ReadOptions::fading);
        options = self.signal.into_iter().fold(options, ReadOptions::signal);
        if let Some(offset) = self.power_offset {
            options = options.power_offset(Decibels(offset));
        }
        if let Some(radio) = &self.radio {
            options = options.radio(read_radio(radio)?);
        }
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
