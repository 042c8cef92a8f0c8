//! The usual names of columns and link attributes, and the units that they carry.

use crate::error::InputError;
use crate::network::suggest::{choose_from, quoted};

/// What a column can mean.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(in crate::formats) enum Role {
    From,
    To,
    Snr,
    Gain,
    P,
    Etx,
    Rssi,
    Noise,
    Rate,
    Type,
    /// Whether the link works both ways.
    Bidir,
    Channel,
    /// A cable's speed.
    Capacity,
}

impl Role {
    pub const ALL: [Self; 13] = [
        Self::From,
        Self::To,
        Self::Snr,
        Self::Gain,
        Self::P,
        Self::Etx,
        Self::Rssi,
        Self::Noise,
        Self::Rate,
        Self::Type,
        Self::Bidir,
        Self::Channel,
        Self::Capacity,
    ];

    /// The role's name in `--column ROLE=NAME`.
    pub fn name(self) -> &'static str {
        match self {
            Self::From => "from",
            Self::To => "to",
            Self::Snr => "snr_db",
            Self::Gain => "gain",
            Self::P => "p",
            Self::Etx => "etx",
            Self::Rssi => "rssi",
            Self::Noise => "noise",
            Self::Rate => "rate",
            Self::Type => "type",
            Self::Bidir => "bidir",
            Self::Channel => "channel",
            Self::Capacity => "capacity",
        }
    }

    pub fn parse(name: &str) -> Result<Self, InputError> {
        Heading::new(name).usual_role().ok_or_else(|| {
            InputError::new(
                format!("unknown role {}", quoted(name)),
                choose_from(name, Self::ALL.iter().map(|role| role.name())),
            )
            .at("--column")
        })
    }

    /// Whether a value in this role can be in `unit`.
    pub fn takes(self, unit: Unit) -> bool {
        matches!(
            (self, unit),
            (Self::Snr, Unit::Db)
                | (Self::Gain, Unit::Linear)
                | (Self::P, Unit::Percent)
                | (Self::Rssi | Self::Noise, Unit::Dbm)
                | (Self::Rate | Self::Capacity, Unit::Rate(_))
        )
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(in crate::formats) enum Unit {
    Db,
    Dbm,
    Linear,
    Percent,
    Rate(&'static str),
}

impl Unit {
    pub fn parse(spelling: &str) -> Option<Self> {
        // Only the case tells bytes from bits.
        if spelling.ends_with("B/s") || spelling.ends_with("Bps") {
            return None;
        }
        let letters = spelling
            .chars()
            .filter(|&letter| letter.is_alphanumeric() || letter == '%');
        Some(
            match &*letters.flat_map(char::to_lowercase).collect::<String>() {
                "db" => Self::Db,
                "dbm" => Self::Dbm,
                "lin" | "linear" => Self::Linear,
                "%" | "pct" | "percent" => Self::Percent,
                "bps" | "bits" => Self::Rate("bit/s"),
                "kbps" | "kbit" | "kbits" | "kbs" => Self::Rate("kbit/s"),
                "mbps" | "mbit" | "mbits" | "mbs" => Self::Rate("Mbit/s"),
                "gbps" | "gbit" | "gbits" | "gbs" => Self::Rate("Gbit/s"),
                "pps" | "packetss" => Self::Rate("packets/s"),
                _ => return None,
            },
        )
    }

    pub fn symbol(self) -> &'static str {
        match self {
            Self::Db => "dB",
            Self::Dbm => "dBm",
            Self::Linear => "linear units",
            Self::Percent => "%",
            Self::Rate(symbol) => symbol,
        }
    }
}

/// A column's name, taken apart.
#[derive(Debug, Clone)]
pub(in crate::formats) struct Heading {
    pub text: String,
    /// The name without its unit, in lower case, letters and digits only.
    pub stem: String,
    pub unit: Option<Unit>,
    /// What stands in brackets, if that is no unit known here.
    pub remark: Option<String>,
}

impl Heading {
    pub fn new(text: &str) -> Self {
        let text = text.trim();
        let bracketed = text
            .strip_suffix([')', ']'])
            .and_then(|rest| rest.rsplit_once(['(', '[']));
        let (stem, unit, remark) = match bracketed {
            Some((stem, inside)) => match Unit::parse(inside) {
                Some(unit) => (stem, Some(unit), None),
                None => (
                    stem,
                    None,
                    Some(inside.trim().to_owned())
                        .filter(|inside| inside.contains(char::is_alphabetic)),
                ),
            },
            None if matches!(Unit::parse(text), Some(Unit::Rate(_))) => {
                ("", Unit::parse(text), None)
            }
            None => {
                split_unit(text).map_or((text, None, None), |(stem, unit)| (stem, Some(unit), None))
            }
        };
        Self {
            text: text.to_owned(),
            stem: folded(stem),
            unit,
            remark,
        }
    }

    pub fn usual_role(&self) -> Option<Role> {
        let prefixes = ["mean", "average", "avg"];
        let stem = prefixes.iter().find_map(|word| {
            self.stem
                .strip_prefix(word)
                .or(self.stem.strip_suffix(word))
        });
        let role = match stem.unwrap_or(&self.stem) {
            "from" | "src" | "source" | "sender" | "tx" | "transmitter" | "fromnode"
            | "srcnode" | "sourcenode" | "fromid" | "srcid" | "sourceid" | "lasthopip" => {
                Role::From
            }
            "to" | "dst" | "target" | "dest" | "destination" | "receiver" | "rx" | "tonode"
            | "dstnode" | "targetnode" | "toid" | "dstid" | "targetid" | "destip"
            | "destinationip" => Role::To,
            "snr" | "snrdb" => Role::Snr,
            "gain" => Role::Gain,
            "p"
            | "pdr"
            | "prr"
            | "delivery"
            | "deliveryratio"
            | "deliveryprobability"
            | "packetdeliveryratio" => Role::P,
            "etx" => Role::Etx,
            "rssi" | "rssidbm" | "rss" | "signal" => Role::Rssi,
            "noise" | "noisedbm" | "noisefloor" => Role::Noise,
            "rate" | "bitrate" | "datarate" | "txrate" | "phyrate" | "txbitrate" => Role::Rate,
            "type" | "linktype" => Role::Type,
            "channel" => Role::Channel,
            "capacity" => Role::Capacity,
            "bidir" | "bidirectional" | "isbidirectional" | "bothways" | "twoway"
            | "undirected" => Role::Bidir,
            _ if self.marks_one_way() => Role::Bidir,
            _ => return None,
        };
        let fits = self.unit.is_none_or(|unit| role.takes(unit));
        // A remark may change the meaning of a value, but on a rate it is just the unit.
        let plain = self.remark.is_none()
            || matches!(
                role,
                Role::From | Role::To | Role::Rate | Role::Channel | Role::Capacity
            );
        (fits && plain).then_some(role)
    }

    /// Whether only Meshtastic's lists have this column.
    pub fn is_meshtastic(&self) -> bool {
        let fields = [
            "aka",
            "hw_model",
            "hops_away",
            "precision_bits",
            "channel_util",
        ];
        fields.iter().any(|name| self.is_called(name))
    }

    /// The unit of a column of lines' speeds, if it names one.
    pub fn speed_unit(&self) -> Result<Option<&'static str>, InputError> {
        match (self.unit, &self.remark) {
            (Some(Unit::Rate(unit)), _) => Ok(Some(unit)),
            (None, None) => Ok(None),
            _ => Err(InputError::new(
                format!(
                    "the unit of {} is not known as one of speed",
                    quoted(&self.text)
                ),
                "give the speeds in bit/s, kbit/s, Mbit/s or Gbit/s, or in the network's unit and name none",
            )),
        }
    }

    /// Whether a yes in this column says that a link does not work both ways.
    pub fn marks_one_way(&self) -> bool {
        ["directed", "isdirected", "oneway"].contains(&&*self.stem)
    }

    /// Whether this is the rate at which a link's first node receives, as AREDN and `iw` call it.
    pub fn is_rate_back(&self) -> bool {
        ["rxrate", "rxbitrate", "rxphyrate"].contains(&&*self.stem)
    }

    /// In a list of neighbours, the end of a signal that this is: the node hears its neighbour.
    pub fn end_of_signal(&self) -> Option<Role> {
        let stem = ["nodeid", "id", "num"]
            .iter()
            .find_map(|word| self.stem.strip_suffix(word));
        match stem.filter(|stem| !stem.is_empty()).unwrap_or(&self.stem) {
            "neighbor" | "neighbour" => Some(Role::From),
            "node" | "nodeid" => Some(Role::To),
            _ => None,
        }
    }

    /// Whether only its unit, as in `mbps` or `speed (kbit/s)`, shows that this is a transmit rate.
    pub fn is_rate_by_unit(&self) -> bool {
        let stems = ["", "speed", "linkspeed", "phy", "tx", "mode", "modulation"];
        self.has_unit_of_rate() && stems.contains(&&*self.stem)
    }

    /// Whether this is a rate of any kind, such as a throughput.
    pub fn holds_rates(&self) -> bool {
        self.usual_role() == Some(Role::Rate) || self.has_unit_of_rate()
    }

    fn has_unit_of_rate(&self) -> bool {
        // A column `bits` is more often the length of a packet.
        matches!(self.unit, Some(Unit::Rate(_))) && !self.text.eq_ignore_ascii_case("bits")
    }

    /// Whether a transmit rate may be meant, though the name is not sure enough to act on.
    pub fn may_be_rate(&self) -> bool {
        matches!(self.unit, Some(Unit::Rate(_)))
            || self.stem.contains("rate")
            || ["speed", "mcs", "sf", "dr", "modulation"].contains(&&*self.stem)
    }

    /// Whether `name` is this heading apart from case, spaces and punctuation.
    pub fn is_called(&self, name: &str) -> bool {
        let name = folded(name);
        !name.is_empty() && (name == folded(&self.text) || name == self.stem)
    }
}

/// Splits `rate_mbps`, `RateMbps`, `rate Mbit/s` or `pdr%` before the unit.
fn split_unit(text: &str) -> Option<(&str, Unit)> {
    const LONGEST_UNIT: usize = 10;
    let mut starts: Vec<_> = text.char_indices().rev().take(LONGEST_UNIT).collect();
    starts.reverse();
    starts.into_iter().find_map(|(offset, letter)| {
        let (stem, rest) = text.split_at(offset);
        let starts_word = !letter.is_alphanumeric()
            || (letter.is_uppercase() && stem.ends_with(char::is_lowercase));
        Some((
            stem,
            Unit::parse(rest).filter(|_| starts_word && !stem.is_empty())?,
        ))
    })
}

fn folded(text: &str) -> String {
    text.chars()
        .filter(|letter| letter.is_alphanumeric())
        .flat_map(char::to_lowercase)
        .collect()
}
