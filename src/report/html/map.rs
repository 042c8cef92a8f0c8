//! The network as inline SVG: its links, the flows on them, and each sender's airtime.

use std::collections::BTreeSet;
use std::f64::consts::TAU;
use std::fmt::Write;

use itertools::Itertools;

use super::airtime::Airtime;
use super::labels::{Candidate, SCREENS, labels};
use super::layout::Point;
use super::markup::escape;
use crate::report::bottleneck::Limit;
use crate::report::overview::{LinkFlows, Overview};
use crate::report::text::percent;

const WIDTH: f64 = 1000.0;
const LEAST_HEIGHT: f64 = 220.0;
const MOST_HEIGHT: f64 = 680.0;
const MARGIN: f64 = 50.0;
/// The width of a link that carries everything, relative to a sender's radius.
const FULL_WIDTH: f64 = 1.0;
/// Links that carry less than this share of the data would only be haze.
const FAINTEST: f64 = 0.002;
/// These keep the page of a huge network to a few megabytes.
const MOST_IDLE_LINKS: usize = 12_000;
const MOST_IDLE_NODES: usize = 20_000;
const MOST_FLOWS: usize = 2500;
const MOST_MARKS: usize = 2500;
/// With more nodes than this in view, idle ones get no label and fewer senders do.
const UNCROWDED: usize = 70;
const CROWDED_LABELS: usize = 20;

/// The sessions and sinks whose flows a drawing can show on their own.
pub(super) type Stream = (usize, usize);

/// One view of the network.
pub(super) struct Map<'a> {
    overview: &'a Overview<'a>,
    airtime: &'a Airtime<'a>,
    size: Point,
    /// By node, in the drawing's units. They may lie outside it.
    points: Vec<Option<Point>>,
    visible: BTreeSet<usize>,
    /// The radius of a sender's mark.
    radius: f64,
}

impl<'a> Map<'a> {
    /// The view that just holds the nodes of `focus`.
    pub fn new(
        overview: &'a Overview<'a>,
        airtime: &'a Airtime<'a>,
        places: &[Option<Point>],
        focus: impl Iterator<Item = usize>,
    ) -> Self {
        let corners = focus
            .filter_map(|node| places[node])
            .map(|point| (point, point));
        let (low, high) = corners
            .reduce(|a, b| (a.0.inf(&b.0), a.1.sup(&b.1)))
            .unwrap_or_default();
        let extent = high - low;
        let scale =
            ((WIDTH - 2.0 * MARGIN) / extent.x).min((MOST_HEIGHT - 2.0 * MARGIN) / extent.y);
        let scale = if scale.is_finite() { scale } else { 1.0 };
        let size = Point::new(WIDTH, (scale * extent.y + 2.0 * MARGIN).max(LEAST_HEIGHT));
        let project = |point: Point| scale * (point - 0.5 * (low + high)) + 0.5 * size;
        let points = places.iter().map(|point| point.map(project)).collect_vec();
        let inside = |point: Point| (0..2).all(|axis| (0.0..=size[axis]).contains(&point[axis]));
        let visible: BTreeSet<usize> = points
            .iter()
            .positions(|point| point.is_some_and(inside))
            .collect();
        let radius = (110.0 / (visible.len() as f64).sqrt()).clamp(4.5, 13.0);
        Self {
            overview,
            airtime,
            size,
            points,
            visible,
            radius,
        }
    }

    /// The drawing, with a layer of flows for all the traffic and then one for each of `streams`.
    pub fn svg(&self, description: &str, streams: &[Stream]) -> String {
        let mut svg = format!(
            r#"<svg class="map" viewBox="0 0 {WIDTH} {:.0}" role="img" aria-label="{description}">{}"#,
            self.size.y,
            self.background()
        );
        let loads = self.overview.loads();
        let layers = streams.iter().map(|stream| &self.overview.flows[stream]);
        for (layer, flows) in [&loads].into_iter().chain(layers).enumerate() {
            let _ = write!(
                svg,
                r#"<g class="layer layer{layer}">{}</g>"#,
                self.flows(flows)
            );
        }
        svg + &self.marks() + "</svg>"
    }

    /// The ends of a link, if either is in view.
    fn segment(&self, from: usize, to: usize) -> Option<(Point, Point)> {
        let ends = self.points[from].zip(self.points[to]);
        ends.filter(|_| self.visible.contains(&from) || self.visible.contains(&to))
    }

    /// Every link, cable and node, faintly.
    fn background(&self) -> String {
        let network = self.overview.network;
        let line = |(a, b): (Point, Point)| format!("M{:.0} {:.0}L{:.0} {:.0}", a.x, a.y, b.x, b.y);
        let pairs = self.visible.iter().flat_map(|&from| {
            network
                .neighbours(from)
                .iter()
                .map(move |&to| (from.min(to as usize), from.max(to as usize)))
        });
        let mut links = pairs
            .sorted_unstable()
            .dedup()
            .filter_map(|(a, b)| self.segment(a, b))
            .collect_vec();
        links.sort_by(|a, b| (a.0 - a.1).norm().total_cmp(&(b.0 - b.1).norm()));
        let cables = network
            .sharing
            .wired
            .iter()
            .flat_map(|group| group[1..].iter().map(|&node| (group[0], node)));
        let dots = self
            .visible
            .iter()
            .step_by(self.visible.len().div_ceil(MOST_IDLE_NODES).max(1));
        let dots = dots
            .filter_map(|&node| self.points[node])
            .map(|at| format!("M{:.0} {:.0}h0", at.x, at.y));
        format!(
            r#"<path class="links" d="{}"/><path class="cables" d="{}"/><path class="idle" stroke-width="{:.1}" d="{}"/>"#,
            links.into_iter().take(MOST_IDLE_LINKS).map(line).join(""),
            cables
                .filter_map(|(a, b)| self.segment(a, b))
                .map(line)
                .join(""),
            0.7 * self.radius,
            { dots }.join(""),
        )
    }

    fn flows(&self, flows: &LinkFlows) -> String {
        let Overview {
            network,
            rates,
            bottlenecks,
            ..
        } = self.overview;
        let total = self.overview.carried();
        let crosses = |from: usize, to: usize| {
            let mut limits = bottlenecks.iter().map(|bottleneck| &bottleneck.limit);
            self.overview.is_bottleneck(from)
                && limits.any(|limit| matches!(limit, Limit::Cut(side) if side[from] && !side[to]))
        };
        let drawn = flows.iter().filter(|(_, flow)| **flow >= FAINTEST * total);
        let drawn = drawn
            .filter_map(|(&(from, to), &flow)| Some((from, to, flow, self.segment(from, to)?)));
        let mut svg = String::new();
        for (from, to, flow, (a, b)) in drawn
            .sorted_by(|a, b| b.2.total_cmp(&a.2))
            .take(MOST_FLOWS)
            .rev()
        {
            let width = (FULL_WIDTH * self.radius * (flow / total).sqrt()).max(0.8);
            // An arrowhead past the middle, where there is room for one.
            let (length, head) = ((b - a).norm(), 2.5 + 0.9 * width);
            let mut arrow = String::new();
            if length > 2.0 * self.radius + 4.0 * head {
                let (along, base) = (head * (b - a) / length, a + 0.55 * (b - a));
                let across = Point::new(-along.y, along.x);
                let corners = [base + across, base + 2.0 * along, base - across];
                arrow = format!(
                    r#"<polygon points="{}"/>"#,
                    corners
                        .iter()
                        .map(|at| format!("{:.0},{:.0}", at.x, at.y))
                        .join(" ")
                );
            }
            let _ = write!(
                svg,
                r#"<g class="flow{}"><title>{} → {}: {}</title><path stroke-width="{width:.1}" d="M{:.0} {:.0}L{:.0} {:.0}"/>{arrow}</g>"#,
                if crosses(from, to) { " across" } else { "" },
                escape(network.id(from)),
                escape(network.id(to)),
                rates.brief(flow),
                a.x,
                a.y,
                b.x,
                b.y,
            );
        }
        svg
    }

    /// The terminals and senders, the most important on top, and their labels.
    fn marks(&self) -> String {
        let network = self.overview.network;
        let sources: BTreeSet<usize> = network
            .sessions
            .iter()
            .flat_map(|session| &session.sources)
            .map(|source| source.node)
            .collect();
        let sinks: BTreeSet<usize> = network
            .sessions
            .iter()
            .flat_map(|session| &session.sinks)
            .copied()
            .collect();
        // When nearly every node is a sink or a source, marking them so would hide the rest.
        let [sources, sinks] = [sources, sinks].map(|ends| {
            if ends.len() > CROWDED_LABELS {
                BTreeSet::new()
            } else {
                ends
            }
        });
        let is_terminal = |node: &usize| sources.contains(node) || sinks.contains(node);
        let radius = |node: &usize| {
            if is_terminal(node) {
                self.radius.max(8.0)
            } else {
                self.radius
            }
        };
        let marked = sources
            .iter()
            .chain(&sinks)
            .chain(&self.airtime.ranked)
            .copied()
            .unique();
        let marked = marked
            .filter(|node| self.visible.contains(node))
            .take(MOST_MARKS)
            .collect_vec();
        let mut svg = String::new();
        for node in marked.iter().rev() {
            let (at, radius, busy) = (
                self.points[*node].unwrap_or_default(),
                radius(node),
                self.airtime.of(*node),
            );
            let detail = if busy > 0.0 {
                format!(
                    " needs {} of its time: {}",
                    percent(busy),
                    self.airtime.rates_of(*node)
                )
            } else {
                String::new()
            };
            let outer = radius + 3.0;
            let mut shapes = String::new();
            if sources.contains(node) {
                let _ = write!(
                    shapes,
                    r#"<path class="end" d="M-{outer:.1} -{outer:.1}H{outer:.1}V{outer:.1}H-{outer:.1}z"/>"#
                );
            }
            if sinks.contains(node) {
                let _ = write!(shapes, r#"<circle class="end" r="{outer:.1}"/>"#);
            }
            let _ = write!(
                svg,
                r#"<g transform="translate({:.0} {:.0})"><title>{}{}</title><g class="mark{}">{shapes}<circle class="dial" r="{radius:.1}"/>{}</g></g>"#,
                at.x,
                at.y,
                escape(network.id(*node)),
                escape(&detail),
                if self.overview.is_bottleneck(*node) {
                    " tight"
                } else {
                    ""
                },
                sector(radius, busy),
            );
        }
        let candidate = |node: &usize, radius: f64| Candidate {
            id: network.id(*node),
            at: self.points[*node].unwrap_or_default(),
            radius,
            is_terminal: is_terminal(node),
        };
        let mut candidates = marked
            .iter()
            .map(|node| {
                candidate(
                    node,
                    radius(node) + if is_terminal(node) { 3.0 } else { 0.0 },
                )
            })
            .collect_vec();
        if self.visible.len() <= UNCROWDED {
            let idle = self.visible.iter().filter(|node| !marked.contains(node));
            candidates.extend(idle.map(|node| candidate(node, 0.35 * self.radius)));
        } else {
            candidates.truncate(sources.len() + sinks.len() + CROWDED_LABELS);
        }
        svg.extend(
            SCREENS
                .iter()
                .map(|screen| labels(&candidates, self.size, screen)),
        );
        svg
    }
}

/// This share of a disc, clockwise from the top.
fn sector(radius: f64, share: f64) -> String {
    if share > 0.99 {
        return format!(r#"<circle class="busy" r="{radius:.1}"/>"#);
    }
    let (sine, cosine) = (TAU * share).sin_cos();
    format!(
        r#"<path class="busy" d="M0 0V-{radius:.1}A{radius:.1} {radius:.1} 0 {} 1 {:.1} {:.1}z"/>"#,
        u8::from(share > 0.5),
        radius * sine,
        -radius * cosine,
    )
}
