//! Puts names beside nodes, as many as fit without overlap.

use std::fmt::Write;

use unicode_width::UnicodeWidthStr;

use super::layout::Point;
use super::markup::escape;
use crate::report::text::shortened;

const LABEL_CHARACTERS: usize = 16;
/// A character's width, as a fraction of the font size.
const CHARACTER_WIDTH: f64 = 0.6;

/// The sizes on one kind of screen, in the drawing's units. The style sheet has the same.
pub(super) struct Screen {
    class: &'static str,
    font_size: f64,
    mark_zoom: f64,
    most_labels: usize,
}

pub(super) const SCREENS: [Screen; 2] = [
    Screen {
        class: "wide",
        font_size: 12.0,
        mark_zoom: 1.0,
        most_labels: 60,
    },
    Screen {
        class: "narrow",
        font_size: 30.0,
        mark_zoom: 1.8,
        most_labels: 12,
    },
];

pub(super) const CARD_SCREEN: Screen = Screen {
    class: "small",
    font_size: 10.0,
    mark_zoom: 1.0,
    most_labels: 12,
};

/// A node that may get a label. No label covers the mark of a candidate before it.
pub(super) struct Candidate {
    pub name: String,
    pub at: Point,
    pub radius: f64,
    pub stands_out: bool,
}

#[derive(Clone, Copy)]
struct Area {
    centre: Point,
    half: Point,
}

impl Area {
    fn overlaps(self, other: Self) -> bool {
        (0..2).all(|axis| {
            (self.centre[axis] - other.centre[axis]).abs() < self.half[axis] + other.half[axis]
        })
    }
}

/// Labels for candidates in order of importance, within a drawing of this size.
pub(super) fn labels(candidates: &[Candidate], size: Point, screen: &Screen) -> String {
    let candidates = &candidates[..candidates.len().min(screen.most_labels)];
    let mark = |node: &Candidate| Area {
        centre: node.at,
        half: Point::repeat(node.radius * screen.mark_zoom),
    };
    let marks: Vec<Area> = candidates.iter().map(mark).collect();
    let mut taken: Vec<Area> = Vec::new();
    let mut svg = format!(r#"<g class="labels {}">"#, screen.class);
    for (rank, node) in candidates.iter().enumerate() {
        let text = shortened(&node.name, LABEL_CHARACTERS);
        let half = 0.5 * screen.font_size * Point::new(CHARACTER_WIDTH * text.width() as f64, 1.1);
        let gap = half.add_scalar(node.radius * screen.mark_zoom + 2.0);
        let sides = [
            (0.0, -1.0),
            (0.0, 1.0),
            (1.0, 0.0),
            (-1.0, 0.0),
            (1.0, -1.0),
            (-1.0, -1.0),
            (1.0, 1.0),
            (-1.0, 1.0),
        ];
        let free = |marks: &[Area]| {
            let mut spots = sides.into_iter().map(|(x, y)| Area {
                centre: node.at + Point::new(x * gap.x, y * gap.y),
                half,
            });
            spots.find(|spot| {
                let inside = (0..2).all(|axis| {
                    (half[axis]..=size[axis] - half[axis]).contains(&spot.centre[axis])
                });
                inside && !taken.iter().chain(marks).any(|&other| spot.overlaps(other))
            })
        };
        let Some(spot) = free(&marks).or_else(|| free(&marks[..rank]).filter(|_| node.stands_out))
        else {
            continue;
        };
        taken.push(spot);
        let class = if node.stands_out {
            r#" class="terminal""#
        } else {
            ""
        };
        let _ = write!(
            svg,
            r#"<text{class} x="{:.0}" y="{:.0}">{}</text>"#,
            spot.centre.x,
            spot.centre.y,
            escape(&text)
        );
    }
    svg + "</g>"
}
