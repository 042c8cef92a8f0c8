//! Writes the keys of an instance that give its link models.

use std::collections::BTreeMap;
use std::io::{self, Write};

use itertools::{Either, Itertools};

use super::syntax::Writer;
use crate::channel::{Decibels, Model, Radio, RateLaw, Signal};
use crate::network::speed::UNNAMED_UNIT;
use crate::network::{LinkModel, Network};

/// A fading model's name, and its parameter's name and value.
pub(super) type FadingEntry = (&'static str, Option<(&'static str, f64)>);

/// How an instance stores the network's fading law. It is nothing for the default one.
pub(super) fn fading_entry(network: &Network) -> io::Result<Option<FadingEntry>> {
    let model = Models::of(network).all().find(|model| !model.is_measured());
    let Some(LinkModel::Fading { fading, .. }) = model else {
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

/// The link models that an instance must describe. It cannot hold one whose links a floor has left out.
struct Models<'a> {
    /// Those of the default settings, fading before measured.
    usual: Vec<&'a LinkModel>,
    /// By label, those of channels with settings of their own.
    own: Vec<(&'a str, &'a LinkModel)>,
}

impl<'a> Models<'a> {
    fn of(network: &'a Network) -> Self {
        let settings = &network.question().links.channels;
        let mut models = BTreeMap::new();
        if network.link_models().len() > 1 || !settings.is_empty() {
            for (sender, ..) in network.radio_links() {
                let label = network.carrier(sender).settings_label();
                let label = label.filter(|&label| settings.contains_key(label));
                let model = network.link_model(sender);
                models.insert((label, model.is_measured()), model);
            }
        }
        if models.is_empty() {
            models.insert((None, false), network.main_link_model());
        }
        let (usual, own) = models
            .into_iter()
            .partition_map(|((label, _), model)| match label {
                None => Either::Left(model),
                Some(label) => Either::Right((label, model)),
            });
        Self { usual, own }
    }

    fn all(&self) -> impl Iterator<Item = &'a LinkModel> {
        self.usual
            .iter()
            .copied()
            .chain(self.own.iter().map(|&(_, model)| model))
    }
}

impl<W: Write> Writer<'_, W> {
    pub fn link_models(&mut self, fading: Option<FadingEntry>) -> io::Result<()> {
        let (network, between_keys) = (self.network, self.style.between_keys);
        let models = Models::of(network);
        let usual = &models.usual;
        let protocol = usual.iter().find_map(|model| model.protocol());
        if let Some(protocol) = protocol {
            self.field(between_keys, "radio", protocol.name())?;
        }
        let mut protocols = models.all().filter_map(LinkModel::protocol);
        if let Some(bytes) = protocols.find_map(|protocol| protocol.unusual_payload()) {
            self.field(between_keys, "payload", bytes)?;
        }
        let fades = !models.all().all(LinkModel::is_measured);
        if let Some(power) = network.power().filter(|power| fades && power.0 != 0.0) {
            self.field(between_keys, "power_db", power)?;
        }
        if let Some(LinkModel::Fading { rate_law, .. }) = usual.first() {
            match rate_law {
                RateLaw::Shannon(signal) if *signal == Signal::default() => {}
                RateLaw::Shannon(signal) => self.field(between_keys, "signal", signal)?,
                RateLaw::Bandwidth(hertz) => self.field(between_keys, "bandwidth_hz", hertz)?,
                RateLaw::Radio(_) if protocol.is_some() => {}
                RateLaw::Radio(radio) => self.list("radio", radio.rates(), |writer, mode| {
                    writer.mode(radio, mode)
                })?,
            }
        }
        let has_radio = |model: &LinkModel| model.protocol().is_some() || model.radio().is_some();
        let own = models.own.iter().filter(|(_, model)| has_radio(model));
        let own = own.dedup_by(|one, other| one.0 == other.0).collect_vec();
        if !own.is_empty() {
            self.list("channels", own.into_iter(), |writer, &(label, model)| {
                writer.channel(label, model)
            })?;
        }
        let names_unit = |model: &LinkModel| match model {
            // With no link to show it, only a unit marks the network as measured.
            LinkModel::Measured { unit, .. } => unit.is_some() || network.link_count() == 0,
            LinkModel::Fading { .. } => model.radio().is_some() && model.unit() != UNNAMED_UNIT,
        };
        if models.all().any(names_unit) {
            self.field(between_keys, "unit", network.unit())?;
        }
        let Some((model, parameter)) = fading else {
            return Ok(());
        };
        self.key(between_keys, "fading")?;
        self.field("{", "model", model)?;
        if let Some((name, value)) = parameter {
            self.field(", ", name, value)?;
        }
        self.raw("}")
    }

    /// An entry of `channels`, but for its closing brace. The model has a radio or a protocol.
    fn channel(&mut self, label: &str, model: &LinkModel) -> io::Result<()> {
        self.field("{", "channel", label)?;
        let (None, Some(radio)) = (model.protocol(), model.radio()) else {
            return self.field(
                ", ",
                "radio",
                model.protocol().map(|protocol| protocol.name()),
            );
        };
        self.key(", ", "radio")?;
        for (index, mode) in radio.rates().enumerate() {
            self.raw(if index == 0 { "[" } else { "}, " })?;
            self.mode(radio, mode)?;
        }
        self.raw("}]")
    }

    /// An entry of a radio's list, but for its closing brace.
    fn mode(&mut self, radio: &Radio, (rate, snr): (f64, Decibels)) -> io::Result<()> {
        self.field("{", "rate", rate)?;
        self.field(", ", "snr_db", snr)?;
        let name = radio.mode_name(rate);
        name.map_or(Ok(()), |name| self.field(", ", "name", name))
    }
}
