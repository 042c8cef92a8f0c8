//! The one table of which method supports which feature of a network.
//!
//! Nothing can be left off it. [`Network::features`] names every field of a network and of its
//! question, so a new field does not compile until it is a feature or is known to be none. A new
//! feature then does not compile until it has a row here, and a ruling in the checker's `claims`.

use std::fmt;

use super::sharing::SenderRules;
use super::topology::SenderSpec;
use super::{LinkModel, Medium, Network, Objective, Question, Session, Sharing, Source};
use crate::channel::Allowed;
use crate::error::Error;

/// Something that a network, or the transmissions allowed on it, may have and some method may lack.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Feature {
    SharedMedium,
    ListedConflicts,
    AllowedSlots,
    DutyLimits,
    SeveralSessions,
    WiredGroups,
    FairRates,
    NoOverhearing,
    Lines,
    SeveralSendersPerNode,
    SeveralLinkModels,
    SeveralSources,
    MeasuredLinks,
    Radio,
    CorrelatedFading,
    Layers,
}

/// A method or a study.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Task {
    /// `auto` by cut generation. What it takes is "the paper's model".
    CutSolver,
    /// `auto` for all other networks.
    AirtimeSolver,
    FlowLp,
    CutsetLp,
    Distributed,
    ErgodicBound,
    TheoremTwo,
    SinglePath,
    Region,
    Sweep,
    Simulation,
}

impl Feature {
    /// The tasks that take this feature. All others refuse it.
    #[rustfmt::skip]
    fn tasks(self) -> &'static [Task] {
        use Task::*;
        match self {
            Self::SharedMedium
            | Self::ListedConflicts
            | Self::AllowedSlots
            | Self::DutyLimits
            | Self::SeveralSessions
            | Self::WiredGroups =>
                &[AirtimeSolver, FlowLp, Region, Sweep, Simulation],
            Self::FairRates =>
                &[AirtimeSolver, Sweep, Simulation],
            Self::NoOverhearing =>
                &[AirtimeSolver, FlowLp, Region, Sweep, Simulation],
            Self::Lines
            | Self::SeveralSendersPerNode =>
                &[CutSolver, AirtimeSolver, FlowLp, CutsetLp, Region, Sweep, Simulation],
            Self::SeveralLinkModels =>
                &[CutSolver, AirtimeSolver, FlowLp, CutsetLp, Region, Sweep, Simulation],
            Self::SeveralSources =>
                &[CutSolver, AirtimeSolver, FlowLp, CutsetLp, ErgodicBound, Region, Sweep, Simulation],
            Self::MeasuredLinks =>
                &[CutSolver, AirtimeSolver, FlowLp, CutsetLp, Distributed, SinglePath, Region, Simulation],
            Self::Radio =>
                &[CutSolver, AirtimeSolver, FlowLp, CutsetLp, Distributed, SinglePath, Region, Sweep, Simulation],
            Self::CorrelatedFading =>
                &[CutSolver, FlowLp, CutsetLp, Distributed, SinglePath, Region, Sweep, Simulation],
            Self::Layers =>
                &[CutSolver, Region, Sweep],
        }
    }
}

impl Task {
    pub fn takes(self, feature: Feature) -> bool {
        feature.tasks().contains(&self)
    }

    /// Refuses superposition if this task does not take it.
    pub fn require_transmissions(self, allowed: &Allowed) -> Result<(), Error> {
        if allowed.is_layered() && !self.takes(Feature::Layers) {
            return Err(self.refusal(self, Feature::Layers));
        }
        Ok(())
    }

    /// Says that `what`, which needs this task, does not combine with a feature, and what to do.
    fn refusal(self, what: impl fmt::Display, feature: Feature) -> Error {
        let advice = match (self, feature) {
            (Self::FlowLp, Feature::FairRates) => {
                "their objective is not linear. Use the method auto, or a common rate"
            }
            (Self::FlowLp | Self::CutsetLp, Feature::Layers) => {
                "a written-out LP cannot list all layers, so use the method auto"
            }
            (Self::Distributed, Feature::SeveralSources) => "name one source",
            (Self::ErgodicBound, Feature::Radio) => "it is a bound on Shannon rates",
            (Self::ErgodicBound, Feature::MeasuredLinks) => "it needs a fading law",
            (Self::ErgodicBound, Feature::CorrelatedFading) => {
                "remove the correlation, which gives a looser bound that still holds"
            }
            (Self::Region, Feature::FairRates) => "they are one point of it",
            (Self::Sweep, Feature::MeasuredLinks) => "their response to power is unknown",
            _ if !Self::CutSolver.takes(feature) => {
                "it needs one session at one rate, overhearing, no cables, and a whole channel for each sender"
            }
            _ => "leave that out, or use solve",
        };
        Error::Unsupported(format!("{what} does not combine with {feature}: {advice}"))
    }
}

impl Network {
    /// The features in use, in the order in which they are refused.
    pub(crate) fn features(&self) -> impl Iterator<Item = Feature> + use<> {
        // These patterns have no `..` on purpose: see the head of this file.
        let Self {
            mesh: _,
            question,
            blueprint: _,
            topology,
            link_models,
            sharing,
            sessions,
            pattern: _,
            weights: _,
            unserved: _,
            gateways: _,
        } = self;
        let Question {
            objective,
            overhearing,
            medium,
            duty,
            // These reach a method only through the network's other fields.
            ends: _,
            gateways: _,
            marked_gateways: _,
            uplink: _,
            tunnel: _,
            conflicts: _,
            link_conflicts: _,
            allowed_slots: _,
            channels: _,
            wired: _,
            wires: _,
            radio_only: _,
            links: _,
            floor: _,
            // These change no rate.
            target: _,
            serves_first: _,
            preset: _,
        } = &**question;
        let Sharing {
            channels: _,
            conflicts,
            link_conflicts,
            allowed_slots,
            duties,
            wired,
            by_sender,
        } = sharing;
        let has_rule = |test: fn(&SenderRules) -> bool| by_sender.as_deref().is_some_and(test);
        let SenderSpec {
            owner: _,
            channel: _,
            link_model: _,
        } = topology.senders.raw[0];
        let has_several_sources = |Session { sources, sinks: _ }: &Session| {
            matches!(sources[..], [Source { node: _, weight: _ }, _, ..])
        };
        let has_model = |test: fn(&LinkModel) -> bool| link_models.iter().any(test);
        let is_measured = |model: &LinkModel| match model {
            LinkModel::Fading {
                fading: _,
                rate_law: _,
            } => false,
            LinkModel::Measured {
                unit: _,
                goodput: _,
            } => true,
        };
        let is_fair = match objective.unwrap_or_default() {
            Objective::CommonRate => false,
            Objective::Fair => true,
        };
        let features = [
            (
                Feature::SharedMedium,
                medium.unwrap_or_default() != Medium::Separate,
            ),
            (
                Feature::ListedConflicts,
                conflicts.len() + link_conflicts.len() > 0
                    || has_rule(|rules| rules.conflicts.clique_count() > 0),
            ),
            (
                Feature::AllowedSlots,
                allowed_slots.is_some() || has_rule(|rules| rules.conflicts.allowed().is_some()),
            ),
            (
                Feature::DutyLimits,
                duty.iter().chain(duties.values()).any(|&duty| duty < 1.0)
                    || has_rule(|rules| rules.duties.iter().any(Option::is_some)),
            ),
            (Feature::SeveralSessions, sessions.len() > 1),
            (Feature::WiredGroups, !wired.is_empty()),
            (Feature::FairRates, is_fair),
            (Feature::NoOverhearing, *overhearing == Some(false)),
            (Feature::Lines, self.lines().next().is_some()),
            (
                Feature::SeveralSendersPerNode,
                self.sender_count() > self.node_index_count(),
            ),
            (Feature::SeveralLinkModels, link_models.len() > 1),
            (
                Feature::SeveralSources,
                sessions.iter().any(has_several_sources),
            ),
            (Feature::MeasuredLinks, has_model(is_measured)),
            (Feature::Radio, has_model(|model| model.radio().is_some())),
            (
                Feature::CorrelatedFading,
                has_model(LinkModel::is_correlated),
            ),
        ];
        features
            .into_iter()
            .filter_map(|(feature, is_used)| is_used.then_some(feature))
    }

    pub(crate) fn has(&self, feature: Feature) -> bool {
        self.features().any(|used| used == feature)
    }

    /// Whether a task takes every feature in use.
    pub(crate) fn suits(&self, task: Task) -> bool {
        self.refused_by(task).is_none()
    }

    /// Refuses, by name, the first feature that a task does not take.
    pub(crate) fn require(&self, task: Task) -> Result<(), Error> {
        self.refused_by(task)
            .map_or(Ok(()), |feature| Err(task.refusal(task, feature)))
    }

    /// Refuses a network, with these transmissions, that neither solver takes.
    pub(crate) fn require_a_solver(&self, allowed: &Allowed) -> Result<(), Error> {
        self.check_rules_on_links()?;
        let layers = allowed.is_layered().then_some(Feature::Layers);
        let needs_cuts = layers
            .into_iter()
            .chain(self.features())
            .find(|&feature| !Task::AirtimeSolver.takes(feature));
        match needs_cuts.zip(self.refused_by(Task::CutSolver)) {
            Some((what, feature)) => Err(Task::CutSolver.refusal(what, feature)),
            None => Ok(()),
        }
    }

    fn refused_by(&self, task: Task) -> Option<Feature> {
        self.features().find(|&feature| !task.takes(feature))
    }
}

impl fmt::Display for Feature {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::SharedMedium => "a shared medium",
            Self::ListedConflicts => "listed conflicts",
            Self::AllowedSlots => "allowed slots",
            Self::DutyLimits => "duty limits",
            Self::SeveralSessions => "several sessions",
            Self::WiredGroups => "wired groups",
            Self::FairRates => "fair rates",
            Self::NoOverhearing => "routing without overhearing",
            Self::Lines => "lines with a speed",
            Self::SeveralSendersPerNode => "several radios to a node",
            Self::SeveralLinkModels => "links of several kinds",
            Self::SeveralSources => "several sources",
            Self::MeasuredLinks => "measured links",
            Self::Radio => "a radio",
            Self::CorrelatedFading => "correlated fading",
            Self::Layers => "superposition in layers",
        })
    }
}

impl fmt::Display for Task {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::CutSolver => "the paper's model",
            Self::AirtimeSolver => "shared airtime",
            Self::FlowLp => "a written-out LP",
            Self::CutsetLp => "the cut-set LP",
            Self::Distributed => "the distributed algorithm",
            Self::ErgodicBound => "the ergodic bound",
            Self::TheoremTwo => "Theorem 2",
            Self::SinglePath => "the best single path",
            Self::Region => "a rate region",
            Self::Sweep => "a power sweep",
            Self::Simulation => "simulation",
        })
    }
}
