//! An island as inline SVG: its links, the flows on them, and a mark for each node that matters.

use std::collections::{BTreeMap, BTreeSet};
use std::f64::consts::TAU;
use std::fmt::Write;

use itertools::Itertools;

use super::carriers::Palette;
use super::labels::{CARD_SCREEN, Candidate, SCREENS, Screen, labels};
use super::layout::Point;
use super::markup::escape;
use super::scene::Scene;
use crate::network::{NodeIndex, SenderIndex};
use crate::report::bottleneck::Limit;
use crate::report::overview::{LinkFlows, Overview};
use crate::report::text::number;

/// The width of the busiest link in view, relative to a sender's radius.
const FULL_WIDTH: f64 = 0.9;
/// Links that carry less than this fraction of the busiest one's data would only be haze.
const FAINTEST: f64 = 0.002;
/// The most idle links in a drawing. With the like limits on nodes, flows and marks, it keeps the page
/// of a huge network to a few megabytes.
const MOST_IDLE_LINKS: usize = 12_000;
const MOST_IDLE_NODES: usize = 20_000;
const MOST_FLOWS: usize = 2500;
const MOST_MARKS: usize = 2500;
/// With more nodes than this in view, idle ones get no label and fewer senders do.
const UNCROWDED: usize = 70;
const CROWDED_LABELS: usize = 20;
/// The width of the outline that shows a node's role.
const OUTLINE: f64 = 3.0;

/// The most of a drawing's width that its scale takes.
const SCALE_BAR: f64 = 0.25;

/// The sessions and sinks whose flows a drawing can show on their own.
pub(super) type Stream = (usize, NodeIndex);

/// The room for a drawing, in its own units.
pub(super) struct Canvas {
    class: &'static str,
    width: f64,
    least_height: f64,
    most_height: f64,
    margin: f64,
    /// A mark's radius is this over the root of the number of nodes, within the limits that follow.
    ink: f64,
    radii: (f64, f64),
    screens: &'static [Screen],
}

/// As wide as the page.
pub(super) const WIDE: Canvas = Canvas {
    class: "map",
    width: 1000.0,
    least_height: 220.0,
    most_height: 680.0,
    margin: 50.0,
    ink: 60.0,
    radii: (4.5, 13.0),
    screens: &SCREENS,
};

/// Three fit side by side, and one fills a phone.
pub(super) const CARD: Canvas = Canvas {
    class: "map card",
    width: 340.0,
    least_height: 250.0,
    most_height: 250.0,
    margin: 30.0,
    ink: 28.0,
    radii: (4.5, 8.0),
    screens: &[CARD_SCREEN],
};

impl Canvas {
    /// The fraction of its width that a node's mark may take.
    pub fn mark_share(&self) -> f64 {
        2.0 * self.radii.1 / self.width
    }
}

/// One view of an island.
pub(super) struct Map<'a> {
    scene: &'a Scene<'a>,
    canvas: &'a Canvas,
    palette: Palette<'a>,
    size: Point,
    /// By node, in the drawing's units. They may lie outside it.
    points: BTreeMap<NodeIndex, Point>,
    visible: BTreeSet<NodeIndex>,
    /// The drawing's units in one unit of the places.
    scale: f64,
    /// The radius of a sender's mark.
    radius: f64,
}

impl<'a> Map<'a> {
    /// The view that just holds the nodes of `focus`.
    pub fn new(
        scene: &'a Scene<'a>,
        canvas: &'a Canvas,
        places: &BTreeMap<NodeIndex, Point>,
        focus: &[NodeIndex],
    ) -> Self {
        let corners = focus.iter().map(|node| (places[node], places[node]));
        let (low, high) = corners
            .reduce(|a, b| (a.0.inf(&b.0), a.1.sup(&b.1)))
            .unwrap_or_default();
        let (extent, margins) = (high - low, 2.0 * canvas.margin);
        let scale =
            ((canvas.width - margins) / extent.x).min((canvas.most_height - margins) / extent.y);
        let scale = if scale.is_finite() { scale } else { 1.0 };
        let size = Point::new(
            canvas.width,
            (scale * extent.y + margins).max(canvas.least_height),
        );
        let project = |point: Point| scale * (point - 0.5 * (low + high)) + 0.5 * size;
        let points: BTreeMap<_, _> = places
            .iter()
            .map(|(&node, &point)| (node, project(point)))
            .collect();
        let inside = |point: Point| (0..2).all(|axis| (0.0..=size[axis]).contains(&point[axis]));
        let visible: BTreeSet<NodeIndex> = points
            .keys()
            .copied()
            .filter(|node| inside(points[node]))
            .collect();
        let radius =
            (canvas.ink / (visible.len() as f64).sqrt()).clamp(canvas.radii.0, canvas.radii.1);
        Self {
            scene,
            canvas,
            palette: scene.palette.for_island(places.keys().copied()),
            size,
            points,
            visible,
            scale,
            radius,
        }
    }

    /// The drawing, with a layer of flows for all the traffic and then one for each of `streams`.
    pub fn svg(&self, description: &str, streams: &[Stream]) -> String {
        let mut svg = format!(
            r#"<svg class="{}" viewBox="0 0 {} {:.0}" role="img" aria-label="{description}">{}"#,
            self.canvas.class,
            self.size.x,
            self.size.y,
            self.links()
        );
        let layers = streams
            .iter()
            .map(|stream| &self.scene.overview.flows[stream]);
        for (layer, flows) in [&self.scene.loads].into_iter().chain(layers).enumerate() {
            let _ = write!(
                svg,
                r#"<g class="layer layer{layer}">{}</g>"#,
                self.flows(flows)
            );
        }
        let class = if self.visible.len() > UNCROWDED {
            "crowded"
        } else {
            "roomy"
        };
        format!(
            r#"{svg}{}<g class="{class}">{}</g></svg>"#,
            self.dots(),
            self.marks()
        )
    }

    /// A bar of a round length, to stand under a drawing of real positions. It is no part of the SVG, so
    /// that its text keeps its size on a phone.
    pub fn scale_bar(&self) -> String {
        let longest = SCALE_BAR * self.size.x / self.scale;
        let power = 10f64.powf(longest.log10().floor());
        let lengths = [5.0, 2.0].map(|digit| digit * power);
        let length = lengths
            .into_iter()
            .find(|&own| own <= longest)
            .unwrap_or(power);
        let label = match self.scene.overview.network.mesh().is_in_metres() {
            true if length >= 1e3 => format!("{} km", number(length / 1e3)),
            true => format!("{} m", number(length)),
            false => format!("{} in the unit of x and y", number(length)),
        };
        let width = 100.0 * length * self.scale / self.size.x;
        format!(r#"<div class="scale"><span style="width:{width:.2}%"></span>{label}</div>"#)
    }

    /// The ends of a link, if either is in view.
    fn segment(&self, from: NodeIndex, to: NodeIndex) -> Option<(Point, Point)> {
        let ends = (*self.points.get(&from)?, *self.points.get(&to)?);
        (self.visible.contains(&from) || self.visible.contains(&to)).then_some(ends)
    }

    /// Every link, faintly.
    fn links(&self) -> String {
        let network = self.scene.overview.network;
        let line = |(a, b): (Point, Point)| format!("M{:.0} {:.0}L{:.0} {:.0}", a.x, a.y, b.x, b.y);
        let senders = self
            .visible
            .iter()
            .flat_map(|&node| network.senders_of(node));
        let pairs = senders.flat_map(|sender| {
            let (from, class) = (network.owner(sender), self.palette.class(sender));
            let receivers = network.neighbours(sender).iter();
            receivers.map(move |&to| (from.min(to), from.max(to), class.clone()))
        });
        let links = (pairs.sorted_unstable().dedup())
            .filter_map(|(a, b, class)| Some((class, self.segment(a, b)?)))
            .sorted_by(|(_, a), (_, b)| (a.0 - a.1).norm().total_cmp(&(b.0 - b.1).norm()));
        let mut paths = BTreeMap::<String, String>::new();
        for (class, ends) in links.take(MOST_IDLE_LINKS) {
            *paths.entry(class).or_default() += &line(ends);
        }
        let path = |(class, path)| format!(r#"<path class="links{class}" d="{path}"/>"#);
        paths.into_iter().map(path).join("")
    }

    /// Every node, which a mark then covers if it has one.
    fn dots(&self) -> String {
        let step = self.visible.len().div_ceil(MOST_IDLE_NODES).max(1);
        let dots = self
            .visible
            .iter()
            .step_by(step)
            .map(|node| self.points[node]);
        format!(
            r#"<path class="idle" stroke-width="{:.1}" d="{}"/>"#,
            self.radius,
            dots.map(|at| format!("M{:.0} {:.0}h0", at.x, at.y))
                .join(""),
        )
    }

    /// The heaviest on top.
    fn flows(&self, flows: &LinkFlows) -> String {
        let network = self.scene.overview.network;
        let senders = self
            .points
            .keys()
            .flat_map(|&node| network.senders_of(node));
        let sent = senders.flat_map(|from| {
            flows.range(
                (from, NodeIndex::new(0))..(from, NodeIndex::new(network.node_index_count())),
            )
        });
        let in_view = sent.filter_map(|(&link, &flow)| {
            Some((link, flow, self.segment(network.owner(link.0), link.1)?))
        });
        let in_view = in_view
            .sorted_by(|a, b| b.1.total_cmp(&a.1))
            .take(MOST_FLOWS)
            .collect_vec();
        let heaviest = in_view.first().map_or(0.0, |&(_, flow, _)| flow);
        let drawn = in_view
            .into_iter()
            .filter(|&(_, flow, _)| flow > FAINTEST * heaviest);
        let arrow = |(link, flow, ends): (_, f64, _)| {
            let width = FULL_WIDTH * self.radius * (flow / heaviest).sqrt();
            self.arrow(link, flow, ends, width.max(0.8))
        };
        drawn.rev().map(arrow).collect()
    }

    fn arrow(
        &self,
        (sender, to): (SenderIndex, NodeIndex),
        flow: f64,
        (a, b): (Point, Point),
        width: f64,
    ) -> String {
        let overview @ Overview {
            network,
            rates,
            bottlenecks,
            ..
        } = self.scene.overview;
        let from = network.owner(sender);
        let mut limits = bottlenecks.iter().map(|bottleneck| &bottleneck.limit);
        let crosses = overview.is_bottleneck(sender)
            && limits.any(|limit| matches!(limit, Limit::Cut(side) if side[from] && !side[to]));
        let aside = Point::new(a.y - b.y, b.x - a.x)
            .try_normalize(0.0)
            .unwrap_or_default();
        let [a, b] = [a, b].map(|end| end + aside * self.radius * self.palette.lane(sender, to));
        let carrier = match network.line(sender) {
            Some(line) => format!(" on a cable of {}", rates.brief(line.speed)),
            None if network.is_point_to_point(sender) => " by dish".to_owned(),
            None => network.on_channel(sender),
        };
        // An arrowhead past the middle, where there is room for one.
        let (length, size) = ((b - a).norm(), 2.5 + 0.9 * width);
        let mut head = String::new();
        if length > 2.0 * self.radius + 4.0 * size {
            let (along, base) = (size * (b - a) / length, a + 0.55 * (b - a));
            let across = Point::new(-along.y, along.x);
            let corners = [base + across, base + 2.0 * along, base - across];
            let corners = corners.map(|at| format!("{:.0},{:.0}", at.x, at.y));
            head = format!(r#"<polygon points="{}"/>"#, corners.join(" "));
        }
        format!(
            r#"<g class="flow{}{}"><title>{} → {}: {}{}</title><path stroke-width="{width:.1}" d="M{:.0} {:.0}L{:.0} {:.0}"/>{head}</g>"#,
            self.palette.class(sender),
            if crosses { " across" } else { "" },
            escape(&network.label(from)),
            escape(&network.label(to)),
            rates.brief(flow),
            escape(&carrier),
            a.x,
            a.y,
            b.x,
            b.y,
        )
    }

    /// The nodes that matter, the most important on top, and their labels.
    fn marks(&self) -> String {
        let scene = self.scene;
        let (marked, idle): (Vec<_>, Vec<_>) = self
            .visible
            .iter()
            .partition(|&&node| scene.rank(node).is_some());
        let marked = marked
            .into_iter()
            .sorted_by_cached_key(|&node| scene.rank(node));
        let marked = marked.take(MOST_MARKS).collect_vec();
        let mut svg: String = marked.iter().rev().map(|&node| self.mark(node)).collect();
        let candidate = |node: NodeIndex, radius: f64| {
            let label = scene.overview.network.label(node);
            Candidate {
                name: scene
                    .marks
                    .get(&node)
                    .map_or_else(|| label.to_string(), |number| format!("{number}: {label}")),
                at: self.points[&node],
                radius,
                stands_out: scene.stands_out(node),
            }
        };
        let candidates = marked
            .iter()
            .map(|&node| candidate(node, self.outer_radius(node)));
        let mut candidates = candidates.collect_vec();
        if self.visible.len() <= UNCROWDED {
            candidates.extend(
                idle.into_iter()
                    .map(|node| candidate(node, 0.5 * self.radius)),
            );
        } else {
            let standing_out = candidates.iter().take_while(|node| node.stands_out).count();
            candidates.truncate(standing_out + CROWDED_LABELS);
        }
        svg.extend(
            (self.canvas.screens.iter()).map(|screen| labels(&candidates, self.size, screen)),
        );
        svg
    }

    fn dial_radius(&self, node: NodeIndex) -> f64 {
        let least = if self.scene.stands_out(node) {
            0.6 * self.canvas.radii.1
        } else {
            0.0
        };
        self.radius.max(least)
    }

    fn outer_radius(&self, node: NodeIndex) -> f64 {
        let scene = self.scene;
        let outlines = if scene.marks.contains_key(&node) {
            3.5
        } else {
            f64::from(scene.stands_out(node) || scene.wired.contains_key(&node))
        };
        self.dial_radius(node) + outlines * OUTLINE
    }

    /// A dial that shows the node's rate or its airtime, in an outline that shows its role.
    fn mark(&self, node: NodeIndex) -> String {
        let scene = self.scene;
        let (at, radius) = (self.points[&node], self.dial_radius(node));
        let outer = radius + OUTLINE;
        let square = |class: &str| {
            format!(
                r#"<path class="{class}" d="M-{outer:.1} -{outer:.1}H{outer:.1}V{outer:.1}H-{outer:.1}z"/>"#
            )
        };
        let circle =
            |class: &str, radius: f64| format!(r#"<circle class="{class}" r="{radius:.1}"/>"#);
        let mut shapes = String::new();
        if scene.marks.contains_key(&node) {
            shapes += &circle("chosen", self.outer_radius(node));
        }
        if scene.gateways.contains(&node) || scene.sources.contains(&node) {
            shapes += &square("end");
        } else if scene.wired.contains_key(&node) {
            shapes += &square("wired");
        }
        if scene.sinks.contains(&node) {
            shapes += &circle("end", outer);
        }
        let mut class = "mark";
        match (scene.rate_scale, scene.node_rates.get(&node)) {
            _ if scene.cut_off.contains(&node) => {
                let arm = 0.55 * radius;
                shapes += &circle("lost", radius);
                shapes += &format!(
                    r#"<path class="lost" d="M-{arm:.1} -{arm:.1}L{arm:.1} {arm:.1}M-{arm:.1} {arm:.1}L{arm:.1} -{arm:.1}"/>"#
                );
            }
            (Some(scale), Some(&rate)) => {
                shapes += &circle(&format!("served rate{}", scale.colour(rate)), radius)
            }
            (Some(_), None) => shapes += &circle("relay", radius),
            (None, _) => {
                shapes += &(circle("dial", radius) + &sector(radius, scene.airtime.of_node(node)));
                if scene.overview.has_bottleneck(node) {
                    class = "mark tight";
                }
            }
        }
        format!(
            r#"<g transform="translate({:.0} {:.0})"><title>{}</title><g class="{class}">{shapes}</g></g>"#,
            at.x,
            at.y,
            escape(&scene.description(node)),
        )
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
