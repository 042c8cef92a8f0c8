//! The ways of showing one solution.

use std::io::{self, Write};

use super::dot::graphviz;
use super::overview::Overview;
use super::service::Service;
use super::what_if::Ranking;
use super::{geojson, html, solution};
use crate::certificate::{Solution, read_sender};
use crate::error::{Error, InputError};
use crate::formats::write::csv::write_explained_csv;
use crate::network::Network;
use crate::study::Promise;
use crate::study::compare::Comparison;

/// A solution as text, as an HTML page, as GeoJSON or as a Graphviz graph.
///
/// ```
/// use fadecap::{Decibels, Network, Report, Settings, solve};
///
/// let network = Network::builder().link("s", "d", Decibels(10.0)).source("s").sink("d").build()?;
/// let solution = solve(&network, &Settings::new())?;
/// let report = Report::new(&network, &solution)?.name("one link");
/// assert!(report.text().contains("0.78468") && report.html().contains("<svg"));
/// # Ok::<(), fadecap::Error>(())
/// ```
pub struct Report<'a> {
    pub(crate) overview: Overview<'a>,
    pub(super) name: String,
    pub(super) comparison: Option<&'a Comparison>,
    pub(super) ranking: Option<&'a Ranking>,
    /// Ids, each with a note.
    pub(super) marks: Vec<(String, String)>,
}

impl<'a> Report<'a> {
    /// Prepares the report of a solution of this network.
    ///
    /// # Errors
    /// If the solution belongs to another network.
    pub fn new(network: &'a Network, solution: &'a Solution) -> Result<Self, Error> {
        let overview = Overview::new(network, solution).map_err(|why| {
            InputError::new(
                format!("the solution does not fit the network: {why}"),
                "solve this network first",
            )
        })?;
        Ok(Self {
            overview,
            name: "network".to_owned(),
            comparison: None,
            ranking: None,
            marks: Vec::new(),
        })
    }

    /// Names the network in the page's title.
    #[must_use]
    pub fn name(self, name: impl Into<String>) -> Self {
        Self {
            name: name.into(),
            ..self
        }
    }

    /// Adds the simpler schemes to the page.
    #[must_use]
    pub fn comparison(self, comparison: &'a Comparison) -> Self {
        Self {
            comparison: Some(comparison),
            ..self
        }
    }

    /// Adds the answer to the network's target, and judges and colours each node by it.
    #[must_use]
    pub fn promise(mut self, promise: &'a Promise) -> Self {
        self.overview.promise = Some(promise);
        self
    }

    /// Puts a ranking of changes on the page, with its marks.
    pub(crate) fn ranking(mut self, ranking: &'a Ranking) -> Self {
        self.marks.extend(ranking.marks.iter().cloned());
        self.ranking = Some(ranking);
        self
    }

    /// Rings a node on the page, draws its island first, and lists it with this note. Marks are
    /// numbered in the order given. An id that the network lacks is passed over.
    #[must_use]
    pub fn mark(mut self, id: impl Into<String>, note: impl Into<String>) -> Self {
        self.marks.push((id.into(), note.into()));
        self
    }

    /// The rate, its bottleneck and the main senders, on about one screen.
    pub fn text(&self) -> String {
        solution::summary(&self.overview, false)
    }

    /// One HTML page, which has no script and loads nothing.
    pub fn html(&self) -> String {
        html::page(self)
    }

    /// The nodes with what each gets, and the links with what each carries, for QGIS or uMap. Positions that
    /// were given as `x` and `y` stay in their own coordinate system.
    ///
    /// # Errors
    /// If no node has a position.
    pub fn geojson(&self) -> Result<String, InputError> {
        geojson::check_positions(self.overview.network)?;
        Ok(geojson::feature_collection(&self.overview))
    }

    /// The links that carry flow, as a Graphviz graph.
    pub fn dot(&self) -> String {
        graphviz(&self.overview)
    }

    /// The table of [`write_csv`](crate::write_csv), with what only the network can tell: the
    /// radio's modes, and a row for each node's download or upload, or each fair rate.
    ///
    /// # Errors
    /// If writing fails.
    pub fn write_csv(&self, output: &mut dyn Write) -> io::Result<()> {
        let Overview {
            network, solution, ..
        } = self.overview;
        let service = Service::if_asked(&self.overview);
        let demands = service.iter().flat_map(Service::rows);
        write_explained_csv(
            solution,
            demands.collect(),
            &|id, via, rate| {
                network
                    .link_model(read_sender(network, id, via).ok()?)
                    .mode_name(rate)
            },
            output,
        )
    }
}
