//! The speeds of lines, and the units that they are given in.

use super::limits::TABLE_RATES;
use super::suggest::quoted;
use crate::error::InputError;

/// The units that can be converted into each other, each in bit/s.
const BIT_RATES: [(&str, f64); 4] = [
    ("bit/s", 1.0),
    ("kbit/s", 1e3),
    ("Mbit/s", 1e6),
    ("Gbit/s", 1e9),
];
/// The unit of a table that names none.
pub(crate) const UNNAMED_UNIT: &str = "table units";

/// The speed of one direction of a line, as it was given.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Speed {
    pub value: f64,
    /// Without one it is in the network's unit.
    pub unit: Option<&'static str>,
}

impl Speed {
    pub fn new(value: f64, unit: Option<&'static str>) -> Result<Self, InputError> {
        if TABLE_RATES.contains(&value) {
            return Ok(Self { value, unit });
        }
        Err(InputError::new(
            format!("the speed {value} is out of range"),
            format!(
                "give a speed from {:e} to {:e}, or none for a line without a limit",
                TABLE_RATES.start(),
                TABLE_RATES.end()
            ),
        ))
    }

    pub fn checked(self) -> Result<Self, InputError> {
        Self::new(self.value, self.unit)
    }

    /// Rates that name no unit are taken to be in this speed's.
    pub(crate) fn in_unit(self, wanted: &str) -> Result<f64, InputError> {
        let Some(given) = self
            .unit
            .filter(|&given| ![given, UNNAMED_UNIT].contains(&wanted))
        else {
            return Ok(self.value);
        };
        let converted = bits_per_second(given).zip(bits_per_second(wanted));
        let converted = converted.map(|(given, wanted)| self.value * given / wanted);
        let fix =
            "name a radio such as wifi-g or a --bandwidth, or give the speed in the network's unit";
        let cause = || {
            let wanted = quoted(wanted);
            format!("a line's speed is in {given}, but the network's rates are in {wanted}")
        };
        let converted = converted.ok_or_else(|| InputError::new(cause(), fix))?;
        Ok(Self::new(converted, None)?.value)
    }
}

/// The speeds of a line to the internet.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Uplink<T = f64> {
    pub down: T,
    pub up: T,
}

impl<T> Uplink<T> {
    pub fn try_map<U>(
        self,
        change: impl Fn(T) -> Result<U, InputError>,
    ) -> Result<Uplink<U>, InputError> {
        Ok(Uplink {
            down: change(self.down)?,
            up: change(self.up)?,
        })
    }
}

/// What one of this unit is in bit/s, if it is a multiple of that.
pub(super) fn bits_per_second(unit: &str) -> Option<f64> {
    let spelled = unit.replace("bps", "bit/s").replace("b/s", "bit/s");
    let known = BIT_RATES
        .iter()
        .find(|(name, _)| name.eq_ignore_ascii_case(&spelled));
    known.map(|&(_, bits)| bits)
}
