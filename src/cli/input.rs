//! The flags of every command that reads a network.

use clap::{Args, ValueEnum};

use crate::error::InputError;
use crate::formats::{Format, Merge, ReadOptions};

#[derive(Debug, Clone, Default, Args)]
pub(crate) struct InputFlags {
    /// The node that sends; repeat for several sources. Overrides the file
    #[arg(long, value_name = "ID", allow_negative_numbers = true, help_heading = HEADING)]
    source: Vec<String>,
    /// A node that must receive everything; repeat for several. Overrides the file
    #[arg(long, value_name = "ID", allow_negative_numbers = true, help_heading = HEADING)]
    sink: Vec<String>,
    /// Read a column or link attribute as from, to, snr_db, gain, p, etx, rssi, noise or rate
    #[arg(long, value_name = "ROLE=NAME", help_heading = HEADING)]
    column: Vec<String>,
    /// How to combine repeated links that disagree
    #[arg(long, value_name = "HOW", help_heading = HEADING)]
    merge: Option<MergeFlag>,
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
    /// Read 1,250 as one and a quarter where the file leaves that open
    #[arg(long, help_heading = HEADING)]
    decimal_comma: bool,
    /// The file's format [default: found from its content and name]
    #[arg(id = "input_format", long = "format", value_name = "FORMAT", help_heading = HEADING)]
    format: Option<FormatFlag>,
    /// The file's encoding, such as windows-1251 [default: found from its content]
    #[arg(long, value_name = "NAME", help_heading = HEADING)]
    encoding: Option<String>,
}

const HEADING: &str = "Reading the network";

#[derive(Debug, Clone, Copy, ValueEnum)]
enum MergeFlag {
    Mean,
    Max,
    Min,
    Last,
}

#[derive(Debug, Clone, Copy, ValueEnum)]
enum FormatFlag {
    Json,
    Toml,
    #[value(aliases = ["tsv", "table"])]
    Csv,
    K7,
    Netjson,
    Graphml,
    NodeLink,
}

impl InputFlags {
    pub(crate) fn options(&self) -> Result<ReadOptions, InputError> {
        let mut options = ReadOptions::new()
            .undirected(self.undirected)
            .skip_empty(self.skip_empty)
            .decimal_comma(self.decimal_comma);
        options = self.source.iter().fold(options, ReadOptions::source);
        options = self.sink.iter().fold(options, ReadOptions::sink);
        options = self.unit.iter().fold(options, ReadOptions::unit);
        options = self.encoding.iter().fold(options, ReadOptions::encoding);
        options = self
            .noise_dbm
            .into_iter()
            .fold(options, ReadOptions::noise_dbm);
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
        if let Some(merge) = self.merge {
            options = options.merge(match merge {
                MergeFlag::Mean => Merge::Mean,
                MergeFlag::Max => Merge::Max,
                MergeFlag::Min => Merge::Min,
                MergeFlag::Last => Merge::Last,
            });
        }
        if let Some(format) = self.format {
            options = options.format(match format {
                FormatFlag::Json => Format::Json,
                FormatFlag::Toml => Format::Toml,
                FormatFlag::Csv => Format::Table,
                FormatFlag::K7 => Format::K7,
                FormatFlag::Netjson => Format::NetJson,
                FormatFlag::Graphml => Format::GraphMl,
                FormatFlag::NodeLink => Format::NodeLink,
            });
        }
        Ok(options)
    }
}
