//! Decides which column plays which role.

use itertools::Itertools;

use super::choice::{Choice, MEASURES, shell_word};
use super::ends::packet_log;
use super::names::{Heading, Role};
use super::two_way::TwoWay;
use crate::error::InputError;
use crate::formats::options::ReadOptions;
use crate::network::suggest::{choose_from, listed, quoted};

const MEASURE_HELP: &str =
    "ROLE is p (delivery probability), etx, snr_db, gain (linear) or rssi (dBm)";

/// Columns that only a log of packets has.
const PACKET_FIELDS: [&str; 4] = ["hop_limit", "hop_start", "hops_away", "portnum"];

/// Whether the options settle which kind of value describes the links.
pub(in crate::formats) fn names_a_measure(options: &ReadOptions) -> bool {
    let mut roles = options
        .columns
        .iter()
        .filter_map(|(role, _)| Role::parse(role).ok());
    options.asks_for_rssi() || roles.any(|role| role == Role::Noise || MEASURES.contains(&role))
}

/// The columns of the sender and the receiver, in a table with these names.
pub(crate) fn end_columns(
    names: &[String],
    options: &ReadOptions,
) -> Result<[usize; 2], InputError> {
    let headings: Vec<_> = names.iter().map(|name| Heading::new(name)).collect();
    // Any other role may be meant for a table of nodes.
    let mut options = options.clone().interfaces(false);
    options
        .columns
        .retain(|(role, _)| Role::parse(role).is_ok());
    Chooser::with_named_columns(&headings, &options)?.ends(&options)
}

/// `has_ends` tells whether the link's nodes are among the columns.
pub(super) fn choose(
    headings: &[Heading],
    has_ends: bool,
    options: &ReadOptions,
) -> Result<Choice, InputError> {
    let mut chooser = Chooser::with_named_columns(headings, options)?;
    if has_ends {
        chooser.ends(options)?;
    } else if let Some(role) = [Role::From, Role::To]
        .into_iter()
        .find(|&role| chooser.choice.column(role).is_some())
    {
        return Err(needless(
            role,
            "this format names the ends of its links itself",
        ));
    }
    chooser.measure(options)?;
    chooser.pair_directions();
    chooser.companions(options)?;
    chooser.spares()?;
    Ok(chooser.choice)
}

pub(super) struct Chooser<'a> {
    pub headings: &'a [Heading],
    pub choice: Choice,
}

impl<'a> Chooser<'a> {
    fn with_named_columns(
        headings: &'a [Heading],
        options: &ReadOptions,
    ) -> Result<Self, InputError> {
        let mut chooser = Self {
            headings,
            choice: Choice::default(),
        };
        for (role, name) in &options.columns {
            chooser
                .assign(Role::parse(role)?, name)
                .map_err(|error| error.at("--column"))?;
        }
        // `link_type` is surer than `type`, and a file may have both.
        let types = chooser.columns(|heading| heading.usual_role() == Some(Role::Type));
        let surest = types
            .into_iter()
            .max_by_key(|&column| headings[column].stem.len());
        chooser.choice.columns[Role::Type as usize] = chooser.choice.column(Role::Type).or(surest);
        chooser.find(Role::Bidir)?;
        chooser.channels(options)?;
        Ok(chooser)
    }

    /// The columns of the sender and the receiver.
    fn ends(&mut self, options: &ReadOptions) -> Result<[usize; 2], InputError> {
        let names_receiver = self.choice.column(Role::To).is_some();
        if !self.find(Role::From)? && !self.find(Role::To)? {
            self.ends_of_neighbours(options)?;
        } else if !names_receiver {
            self.refuse_packets()?;
        }
        Ok([self.require(Role::From)?, self.require(Role::To)?])
    }

    /// A node measures the signal of its neighbour, but reports on a route to it.
    fn ends_of_neighbours(&mut self, options: &ReadOptions) -> Result<(), InputError> {
        let ends = [Role::From, Role::To]
            .map(|role| self.columns(|heading| heading.end_of_signal() == Some(role)));
        let (&[neighbour], &[node]) = (&ends[0][..], &ends[1][..]) else {
            return Ok(());
        };
        self.choice.columns[Role::From as usize] = Some(neighbour);
        self.choice.columns[Role::To as usize] = Some(node);
        self.measure(options)?;
        self.pair_directions();
        let measure = self.choice.measures().next();
        match measure {
            Some(Role::Snr | Role::Gain | Role::Rssi) => {}
            Some(Role::P) if self.choice.two_way.is_none() => {
                return Err(InputError::new(
                    "it is not clear whether the node or its neighbour sent the packets that were counted",
                    "name the ends with --column from=NAME --column to=NAME",
                ));
            }
            _ => self
                .choice
                .columns
                .swap(Role::From as usize, Role::To as usize),
        }
        Ok(())
    }

    /// A table with a packet's fields, and with no figure for a whole link, is a log of packets.
    fn refuse_packets(&self) -> Result<(), InputError> {
        let has = |role| {
            self.choice.column(role).is_some()
                || self
                    .headings
                    .iter()
                    .any(|heading| heading.usual_role() == Some(role))
        };
        let is_field =
            |heading: &&Heading| PACKET_FIELDS.iter().any(|name| heading.is_called(name));
        match self.headings.iter().find(is_field) {
            Some(field) if !has(Role::P) && !has(Role::Etx) => Err(packet_log(&field.text)),
            _ => Ok(()),
        }
    }

    fn assign(&mut self, role: Role, name: &str) -> Result<(), InputError> {
        let mut matches = self.columns(|heading| heading.text == name.trim());
        if matches.is_empty() {
            matches = self.columns(|heading| heading.is_called(name));
        }
        let column = match matches[..] {
            _ if self.choice.column(role).is_some() => {
                return Err(InputError::new(
                    format!("the role {} is given twice", role.name()),
                    "keep one of them",
                ));
            }
            [column] => column,
            [] if self.unused().next().is_none() => {
                return Err(InputError::new(
                    format!("there is no free column {}", quoted(name)),
                    "remove this --column",
                ));
            }
            [] => {
                return Err(InputError::new(
                    format!("there is no column {}", quoted(name)),
                    choose_from(name, self.unused()),
                ));
            }
            _ => {
                return Err(InputError::new(
                    format!("several columns are called {}", quoted(name)),
                    "rename all but one",
                ));
            }
        };
        if let Some(unit) = self.headings[column]
            .unit
            .filter(|&unit| MEASURES.contains(&role) && !role.takes(unit))
        {
            return Err(InputError::new(
                format!(
                    "the column {} is in {}, which does not fit the role {}",
                    quoted(name),
                    unit.symbol(),
                    role.name()
                ),
                format!("choose another role, or correct the column's name; {MEASURE_HELP}"),
            ));
        }
        self.choice.columns[role as usize] = Some(column);
        Ok(())
    }

    /// The free columns that pass a test.
    pub(super) fn columns(&self, test: impl Fn(&Heading) -> bool) -> Vec<usize> {
        (0..self.headings.len())
            .filter(|&column| !self.choice.uses(column) && test(&self.headings[column]))
            .collect()
    }

    fn unused(&self) -> impl Iterator<Item = &str> + Clone {
        let named = self.columns(|heading| !heading.text.is_empty());
        named.into_iter().map(|column| &*self.headings[column].text)
    }

    /// Gives the role to the column with one of its usual names, and tells whether it has a column now.
    pub(super) fn find(&mut self, role: Role) -> Result<bool, InputError> {
        if self.choice.column(role).is_some() {
            return Ok(true);
        }
        self.take_one(
            role,
            self.columns(|heading| heading.usual_role() == Some(role)),
        )
    }

    fn take_one(&mut self, role: Role, matches: Vec<usize>) -> Result<bool, InputError> {
        if matches.len() > 1 {
            let names = listed(matches.iter().map(|&column| &*self.headings[column].text));
            return Err(InputError::new(
                format!("the columns {names} could each be {}", role.name()),
                format!(
                    "choose one with --column {}=NAME, or rename the others",
                    role.name()
                ),
            ));
        }
        self.choice.columns[role as usize] = matches.first().copied();
        Ok(!matches.is_empty())
    }

    fn require(&mut self, role: Role) -> Result<usize, InputError> {
        self.find(role)?;
        if let Some(column) = self.choice.column(role) {
            return Ok(column);
        }
        Err(InputError::new(
            format!("no column has a usual name for {}", role.name()),
            format!(
                "name it with --column {}=NAME; the free columns are [{}]",
                role.name(),
                listed(self.unused())
            ),
        ))
    }

    /// Chooses the one kind of value that describes the links. It is the first of these that applies:
    ///
    /// 1. The role that `--column` gives.
    /// 2. `rssi`, if the options give a noise level or name its column.
    /// 3. `snr_db`, `gain`, `p` or `etx`. The first two may stand side by side, and beside one of the
    ///    others if the links have channels or types. Any other mix is refused.
    /// 4. A delivery probability for each direction.
    /// 5. `rssi`, with a column of noise.
    /// 6. `rate` with a delivery of 1, if `--column` names it or no other column is left.
    /// 7. A mean SNR of 0 dB, if the file has nothing but the ends of its links.
    fn measure(&mut self, options: &ReadOptions) -> Result<(), InputError> {
        if self.choice.measures().next().is_none() {
            if options.asks_for_rssi() || self.choice.column(Role::Noise).is_some() {
                return self.require(Role::Rssi).map(drop);
            }
            for role in [Role::Snr, Role::Gain, Role::P, Role::Etx] {
                self.find(role)?;
            }
            if self.choice.measures().next().is_none() {
                self.choice.columns[Role::P as usize] =
                    TwoWay::find(self.headings).next().map(|pair| pair.forward);
            }
            self.set_measured_aside();
        }
        let measures: Vec<_> = self.choice.measures().collect();
        match measures[..] {
            // As in an instance, each link may have either.
            [_] | [Role::Snr, Role::Gain] => Ok(()),
            [] if self.choice.column(Role::Rate).is_some() => Ok(()),
            [] if self.find(Role::Rssi)?
                || self.take_lone_rate()
                || self.unused().next().is_none() =>
            {
                Ok(())
            }
            [] => Err(self.unknown_measure()),
            _ => {
                let named =
                    |&role: &Role| Some((role, &*self.headings[self.choice.column(role)?].text));
                Err(rival_measures(measures.iter().filter_map(named)))
            }
        }
    }

    fn unknown_measure(&self) -> InputError {
        let name = self.unused().exactly_one().unwrap_or("NAME");
        let mut fix = format!(
            "say what it holds with --column ROLE={}, where {MEASURE_HELP}",
            shell_word(name)
        );
        if let Some(&rate) = self.columns(Heading::holds_rates).first() {
            let rate = shell_word(&self.headings[rate].text);
            fix += &format!("; or for a delivery of 1 on every link, give --column rate={rate}");
        }
        let cause = format!(
            "it is not clear how good the links are: the meaning of {} is unknown",
            listed(self.unused())
        );
        InputError::new(cause, fix)
    }

    /// Takes the links to lose nothing, if a rate is all that the file says of them. Any other column
    /// could be a measure of loss by a name that is not known.
    fn take_lone_rate(&mut self) -> bool {
        let mut free = self.columns(|heading| !heading.text.is_empty() && !heading.is_rate_back());
        if free.len() > 1 {
            // These say nothing of losses.
            let plays = |column: usize, role| self.headings[column].usual_role() == Some(role);
            let has_cables = self.choice.column(Role::Type).is_some();
            free.retain(|&column| {
                !(plays(column, Role::Channel) || has_cables && plays(column, Role::Capacity))
            });
        }
        match free[..] {
            [column] if self.headings[column].holds_rates() => {
                self.choice.columns[Role::Rate as usize] = Some(column);
                true
            }
            _ => false,
        }
    }

    /// Whichever value of a pair is named, each goes to the direction that its protocol means.
    fn pair_directions(&mut self) {
        let Some(column) = self.choice.column(Role::P) else {
            return;
        };
        self.choice.two_way = TwoWay::find(self.headings).find(|pair| pair.has_value_in(column));
        if let Some(pair) = self.choice.two_way {
            self.choice.columns[Role::P as usize] = Some(pair.forward);
            self.choice.columns[Role::Bidir as usize] = None;
        }
    }

    fn pair_rates(&mut self) -> Result<(), InputError> {
        let back = self.columns(Heading::is_rate_back).first().copied();
        let Some((there, back)) = self.choice.column(Role::Rate).zip(back) else {
            return Ok(());
        };
        self.choice.rate_back = Some(back);
        let [there, back] = [there, back].map(|column| &self.headings[column]);
        if back.unit.is_none() || back.unit == there.unit {
            return Ok(());
        }
        Err(InputError::new(
            format!(
                "the rates {} and {} have different units",
                quoted(&there.text),
                quoted(&back.text)
            ),
            "give both in one unit, and name it in both headings",
        ))
    }

    /// The rate that goes with a delivery probability, and the noise that goes with an RSSI.
    fn companions(&mut self, options: &ReadOptions) -> Result<(), InputError> {
        let has = |role| self.choice.column(role).is_some();
        let (measured, rssi, noise) = (
            has(Role::P) || has(Role::Etx),
            has(Role::Rssi),
            has(Role::Noise),
        );
        if !measured && has(Role::Rate) && self.choice.measures().next().is_some() {
            return Err(needless(
                Role::Rate,
                "a rate goes with p or etx only, or stands alone",
            ));
        }
        if noise && (!rssi || options.asks_for_rssi()) {
            return Err(needless(
                Role::Noise,
                "a noise column goes with rssi only, and not with --noise-dbm",
            ));
        }
        if measured && !self.find(Role::Rate)? {
            self.take_one(Role::Rate, self.columns(Heading::is_rate_by_unit))?;
        }
        self.pair_rates()?;
        let is_impossible = |noise: &f64| !(noise.is_finite() && *noise <= 0.0);
        if let Some(noise) = options.noise_dbm.values().find(is_impossible) {
            return Err(InputError::new(
                format!("the noise level {noise} is not a negative number of dBm"),
                "give it as in --noise-dbm -95",
            )
            .at("--noise-dbm"));
        }
        if options.asks_for_rssi() && !rssi {
            let error = InputError::new("the links are not read by RSSI", "remove --noise-dbm");
            return Err(error.at("--noise-dbm"));
        }
        if rssi
            && !options.asks_for_rssi()
            && !self.find(Role::Noise)?
            && !options.noise_dbm.is_given()
        {
            return Err(InputError::new(
                "RSSI gives an SNR only together with the noise level",
                "give it as in --noise-dbm -95, or name its column with --column noise=NAME",
            ));
        }
        Ok(())
    }
}

/// The mistake of giving a link's quality in several ways: each is a role with its column's name.
pub(super) fn rival_measures<'a>(measures: impl Iterator<Item = (Role, &'a str)>) -> InputError {
    let mut flags =
        measures.map(|(role, name)| format!("--column {}={}", role.name(), shell_word(name)));
    InputError::new(
        "several columns say how good the links are",
        format!("choose just one: {}", flags.join(" or ")),
    )
}

pub(super) fn needless(role: Role, reason: &str) -> InputError {
    InputError::new(reason, format!("remove --column {}=...", role.name())).at("--column")
}
