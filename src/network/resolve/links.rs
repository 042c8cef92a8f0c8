//! The radio links under a question's settings, with a link model for each group of channels.

use std::collections::BTreeMap;
use std::sync::Arc;

use itertools::Itertools;

use crate::channel::{Decibels, Delivery, Protocol, Radio};
use crate::error::InputError;
use crate::network::Notes;
use crate::network::question::LinkSettings;
use crate::network::speed::{UNNAMED_UNIT, bits_per_second};
use crate::network::suggest::{choose_from, quoted};
use crate::network::{Link, LinkModel, Mesh, NodeIndex, Question, SenderIndex, Topology};

/// The senders that have one link model. The default settings sort first, and fading before measured.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Group<'a> {
    /// The channel, if it has settings of its own.
    label: Option<&'a str>,
    is_measured: bool,
}

/// The links and their models. The mesh's own links are shared if the settings leave them as they are.
/// `node_channels` are those that nodes send on over their links without one.
pub(super) fn resolve(
    mesh: &Mesh,
    question: &Question,
    node_channels: &BTreeMap<NodeIndex, String>,
    remarks: &mut Notes,
) -> Result<(Arc<Topology>, Arc<[LinkModel]>), InputError> {
    let settings = &question.links;
    let is_measured = settings.are_for_measured_links(mesh);
    let mut topology = match is_measured {
        true => mesh.topology.clone(),
        false => at_power(mesh, question)?,
    };
    let groups = if settings.channels.is_empty() && mesh.has_measured_links == is_measured {
        Vec::new()
    } else {
        assign_groups(Arc::make_mut(&mut topology), mesh, settings, node_channels)?
    };
    let usual = Group {
        label: None,
        is_measured,
    };
    let groups = if groups.is_empty() {
        vec![usual]
    } else {
        groups
    };
    let changes_rates = mesh.has_measured_links
        && (groups != [usual] || settings.link_rate.is_some() || settings.radio.is_some());
    let mut links = if changes_rates {
        topology.owned_links()
    } else {
        Vec::new()
    };
    let mut tables = groups.iter().map(|_| Vec::new()).collect_vec();
    for (from, _, link) in &mut links {
        if let Link::Measured(table) = link {
            tables[usize::from(topology.senders[*from].link_model)].push(table);
        }
    }
    let mut said = Notes::default();
    let models = groups
        .iter()
        .zip(&mut tables)
        .map(|(group, tables)| group.model(mesh, settings, (tables, groups.len() == 1), &mut said));
    let mut models: Vec<_> = models.try_collect()?;
    share_one_unit(&groups, &mut models, &mut tables, &mut said)?;
    remarks.append("", said);
    if changes_rates {
        topology = Arc::new(topology.with_links(links));
    }
    Ok((topology, models.into()))
}

/// The mesh's links with the fading ones at the question's power.
fn at_power(mesh: &Mesh, question: &Question) -> Result<Arc<Topology>, InputError> {
    let (settings, mut topology) = (&question.links, mesh.topology.clone());
    let boost = settings.boost(mesh.power);
    settings
        .power_level(mesh.power)
        .checked()
        .map_err(|error| error.at("power_db"))?;
    if let Some((survey, floor)) = mesh.survey.as_ref().zip(question.floor.snr)
        && let Some(more) = survey.extend(&topology, Decibels(floor.checked()?.0 - boost))?
    {
        topology = Arc::new(more);
    }
    if boost != 0.0 {
        Arc::make_mut(&mut topology).boost(boost)?;
    }
    Ok(topology)
}

/// Numbers each sender's link model by its group, and returns the groups in that order.
fn assign_groups<'a>(
    topology: &mut Topology,
    mesh: &Mesh,
    settings: &'a LinkSettings,
    node_channels: &BTreeMap<NodeIndex, String>,
) -> Result<Vec<Group<'a>>, InputError> {
    let known = mesh
        .channel_labels()
        .chain(node_channels.values().map(String::as_str));
    require_channels(settings.channels.keys(), known)?;
    let group = |sender: SenderIndex| {
        let link = topology.links_from(sender).next()?;
        let spec = topology.senders[sender];
        let label = topology.channels.get(spec.channel).settings_label();
        let label = label.or_else(|| node_channels.get(&spec.owner).map(String::as_str));
        Some(Group {
            label: label.and_then(|label| Some(&**settings.channels.get_key_value(label)?.0)),
            is_measured: topology.graph.raw_edges()[link].weight.is_measured(),
        })
    };
    let of_senders = topology.senders.keys().map(group).collect_vec();
    let groups = of_senders
        .iter()
        .flatten()
        .copied()
        .sorted()
        .dedup()
        .collect_vec();
    for (sender, group) in topology.senders.iter_mut().zip(of_senders) {
        let index = group.map_or(0, |group| groups.partition_point(|&other| other < group));
        sender.link_model = u16::try_from(index).map_err(|_| {
            InputError::new(
                "too many channels have settings of their own",
                "give most of them one radio",
            )
        })?;
    }
    Ok(groups)
}

/// Refuses a setting for a channel that nothing is on, which would be lost unseen.
pub(crate) fn require_channels<'a>(
    labels: impl Iterator<Item = &'a String>,
    known: impl Iterator<Item = &'a str>,
) -> Result<(), InputError> {
    let known = known.sorted_unstable().dedup().collect_vec();
    let Some(label) = { labels }.find(|label| known.binary_search(&label.as_str()).is_err()) else {
        return Ok(());
    };
    let fix = match known.is_empty() {
        true => {
            "give the links a `channel` or the sites `channels`, or give the value without CHANNEL="
                .to_owned()
        }
        false => choose_from(label, known.into_iter()),
    };
    let cause = format!(
        "a value is given for the channel {}, and nothing is on it",
        quoted(label)
    );
    Err(InputError::new(cause, fix))
}

impl Group<'_> {
    /// `tables` are those of its links, which get their final rates.
    fn model(
        self,
        mesh: &Mesh,
        all: &LinkSettings,
        (tables, is_alone): (&mut [&mut Box<[Delivery]>], bool),
        remarks: &mut Notes,
    ) -> Result<LinkModel, InputError> {
        let settings = self.settings(all, mesh.has_measured_links && mesh.has_fading_links);
        let model = if self.is_measured {
            let link = match self.label {
                Some(label) => format!("link on the channel {}", quoted(label)),
                None if is_alone => "link".to_owned(),
                None => "other measured link".to_owned(),
            };
            settings.for_measured_links(mesh, (tables, &link), remarks)
        } else {
            let model = settings.for_fading_links(remarks);
            remarks.extend(mesh.noise_dbm.and_then(|noise| settings.noise_note(noise)));
            model
        };
        let model = model.map_err(|error| match self.label {
            Some(_) => error.at(self.name()),
            None => error,
        })?;
        remarks.extend(model.protocol().and_then(Protocol::payload_note));
        Ok(model)
    }

    /// Where measured and fading links are mixed, each kind passes over what is meant for the other.
    fn settings(self, all: &LinkSettings, is_mixed: bool) -> LinkSettings {
        let mut settings = all.clone();
        if is_mixed && self.is_measured {
            (settings.fading, settings.signal) = (None, None);
            (settings.power_offset, settings.bandwidth) = (None, None);
            settings.radio.take_if(|radio| radio.protocol().is_none());
        } else if is_mixed {
            settings.link_rate = None;
        }
        if let Some(own) = self.label.map(|label| &all.channels[label]) {
            settings.link_rate = own.link_rate.or(settings.link_rate);
            if own.radio.is_some() {
                (settings.radio, settings.bandwidth) = (own.radio.clone(), None);
            }
        }
        let has_own_unit = settings
            .radio
            .as_ref()
            .is_none_or(|radio| radio.unit.is_some());
        settings
            .unit
            .take_if(|_| is_mixed && !self.is_measured && has_own_unit);
        let carries_payload = |radio: &Radio| radio.protocol().is_some();
        if all.radios().any(carries_payload) && !settings.radio.iter().any(carries_payload) {
            settings.payload = None;
        }
        settings
    }

    fn name(self) -> String {
        match (self.label, self.is_measured) {
            (Some(label), _) => format!("the channel {}", quoted(label)),
            (None, true) => "the measured links".to_owned(),
            (None, false) => "the fading links".to_owned(),
        }
    }
}

/// Rates on different channels are added, so they need one unit. Measured ones that are taken as
/// listed can be converted, or take the unit of the rest if they name none.
fn share_one_unit(
    groups: &[Group<'_>],
    models: &mut [LinkModel],
    tables: &mut [Vec<&mut Box<[Delivery]>>],
    remarks: &mut Notes,
) -> Result<(), InputError> {
    let firmness = |model: &LinkModel| (model.unit() != UNNAMED_UNIT, !model.is_as_listed());
    let firmest = models
        .iter()
        .map(firmness)
        .rev()
        .position_max()
        .unwrap_or(0);
    let firmest = models.len() - 1 - firmest;
    let wanted = models[firmest].unit().to_owned();
    for ((model, tables), group) in models.iter_mut().zip(tables).zip(groups) {
        let given = model.unit();
        if given == wanted {
            continue;
        }
        let scale = match given {
            UNNAMED_UNIT => Some((1.0, 1.0)),
            _ => bits_per_second(given).zip(bits_per_second(&wanted)),
        };
        let Some((given, own)) = scale.filter(|_| model.is_as_listed()) else {
            return Err(InputError::new(
                format!(
                    "the rates of {} are in {}, but those of {} are in {}",
                    group.name(),
                    quoted(given),
                    groups[firmest].name(),
                    quoted(&wanted)
                ),
                "give every channel a radio, all with one unit, as in --radio wifi-g --radio 36=wifi-n",
            ));
        };
        if model.unit() == UNNAMED_UNIT {
            remarks.push(format!(
                "took the rates of {} to be in {wanted}; one that names no rate sends at 1, unless --link-rate says otherwise",
                group.name()
            ));
        }
        let rows = tables.iter_mut().flat_map(|table| table.iter_mut());
        rows.for_each(|row| row.rate = row.rate * given / own);
        *model = LinkModel::Measured {
            unit: Some(wanted.clone()),
            goodput: None,
        };
    }
    Ok(())
}
