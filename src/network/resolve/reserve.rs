//! What a pickled network needs beside its instance, so that more power brings the same links back.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::links;
use crate::channel::Decibels;
use crate::error::InputError;
use crate::network::question::Floor;
use crate::network::sites::Survey;
use crate::network::{Network, Question};

#[derive(Serialize, Deserialize)]
pub(crate) struct Reserve {
    floor: Floor,
    survey: Option<Survey>,
}

impl Network {
    /// This network with the links that its floor leaves out, and what its instance would still lack.
    pub(crate) fn without_floor(&self) -> Result<(Self, Reserve), InputError> {
        let (topology, _) = links::resolve(&self.mesh, &self.question, &mut Vec::new())?;
        let (floor, mut survey) = (self.question.floor, self.mesh.survey.clone());
        // An instance's links have the boost in them.
        let boost = self.question.links.boost(self.mesh.power);
        if let Some(Survey {
            sites, listed_to, ..
        }) = &mut survey
        {
            sites.iter_mut().for_each(|site| site.power.0 += boost);
            *listed_to = Decibels(listed_to.0 + boost);
        }
        Ok((
            Self {
                topology,
                ..self.clone()
            },
            Reserve { floor, survey },
        ))
    }

    /// Undoes [`without_floor`](Self::without_floor) on the network read from its instance.
    pub(crate) fn with_reserve(
        mut self,
        Reserve { floor, survey }: Reserve,
    ) -> Result<Self, InputError> {
        Arc::make_mut(&mut self.mesh).survey = survey;
        self.ask(
            &Question {
                floor,
                ..Question::default()
            },
            false,
            &mut Vec::new(),
        )
    }
}
