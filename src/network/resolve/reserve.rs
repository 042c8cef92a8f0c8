//! What a pickled network needs beside its instance, so that more power brings the same links back,
//! and the nodes that are cut off are still known.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::links;
use crate::channel::Decibels;
use crate::error::InputError;
use crate::network::lines::line_link;
use crate::network::question::{Ends, Floor};
use crate::network::sites::Survey;
use crate::network::{End, Network, Notes, Question};

#[derive(Serialize, Deserialize)]
pub(crate) struct Reserve {
    floor: Floor,
    survey: Option<Survey>,
    /// An instance lists the nodes that these found.
    all_sources: bool,
    all_sinks: bool,
}

impl Network {
    /// This network with the links that its floor leaves out, and what its instance would still lack.
    pub(crate) fn without_floor(&self) -> Result<(Self, Reserve), InputError> {
        if self.blueprint.is_some() {
            let (all, reserve) = self.with_planned_sites().without_floor()?;
            let blueprint = Some(Arc::new(all));
            return Ok((
                Self {
                    blueprint,
                    ..self.clone()
                },
                reserve,
            ));
        }
        let channels = &self.sharing.channels;
        let (mut radios, link_models) =
            links::resolve(&self.mesh, &self.question, channels, &mut Notes::default())?;
        Arc::make_mut(&mut radios).nodes = self.topology.nodes.clone();
        let lines = self
            .lines()
            .map(|line| line_link(line.from, line.to, line.speed));
        let mut topology = radios.relinked(radios.loose_links().chain(lines));
        topology.internet = self.internet();
        let (floor, mut survey) = (self.question.floor, self.mesh.survey.clone());
        // An instance's links have the boost in them.
        let boost = self.question.links.boost(self.mesh.power);
        if let Some(Survey {
            bands, listed_to, ..
        }) = &mut survey
        {
            let sites = bands.iter_mut().flat_map(|band| &mut band.sites);
            sites.for_each(|site| site.power.0 += boost);
            *listed_to = Decibels(listed_to.0 + boost);
        }
        // Several sessions can be given only together with their ends.
        let is_everyone = |end| self.sessions.len() == 1 && end == End::Everyone;
        let reserve = Reserve {
            floor,
            survey,
            all_sources: is_everyone(self.pattern.sources),
            all_sinks: is_everyone(self.pattern.sinks),
        };
        Ok((
            Self {
                topology: Arc::new(topology),
                link_models,
                ..self.clone()
            },
            reserve,
        ))
    }

    /// Undoes [`without_floor`](Self::without_floor) on the network read from its instance.
    pub(crate) fn with_reserve(
        mut self,
        Reserve {
            floor,
            survey,
            all_sources,
            all_sinks,
        }: Reserve,
    ) -> Result<Self, InputError> {
        let whole_mesh = match &mut self.blueprint {
            Some(all) => &mut Arc::make_mut(all).mesh,
            None => &mut self.mesh,
        };
        Arc::make_mut(whole_mesh).survey = survey;
        self.ask(
            &Question {
                ends: Ends {
                    all_sources,
                    all_sinks,
                    ..Ends::default()
                },
                floor,
                ..Question::default()
            },
            false,
            &mut Notes::default(),
        )
    }
}
