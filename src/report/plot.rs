//! Line plots as SVG. Each series has its own dashes and marker, so plots read in grey too.

use std::io::{self, Write};

use itertools::Itertools;
use plotters::coord::Shift;
use plotters::prelude::*;

use super::text::{plain, significant};

const SIZE: (u32, u32) = (720, 480);
const FONT: &str = "sans-serif";
const MOST_MARKERS: usize = 11;
/// From the Okabe-Ito palette, with the dash and gap in pixels.
const STYLES: [(RGBColor, (u32, u32)); 5] = [
    (RGBColor(0, 0, 0), (0, 0)),
    (RGBColor(0, 114, 178), (9, 5)),
    (RGBColor(213, 94, 0), (2, 4)),
    (RGBColor(0, 130, 95), (16, 5)),
    (RGBColor(160, 70, 130), (5, 7)),
];

pub(crate) struct Plot {
    pub(super) title: String,
    pub(super) x_label: String,
    pub(super) y_label: String,
    /// Whether x is drawn by its logarithm.
    pub(super) log_x: bool,
    pub(super) legend: SeriesLabelPosition,
    pub(super) series: Vec<(String, Vec<(f64, f64)>)>,
}

impl Plot {
    pub fn write(&self, output: &mut dyn Write) -> io::Result<()> {
        let mut svg = String::new();
        self.draw(SVGBackend::with_string(&mut svg, SIZE).into_drawing_area())
            .map_err(io::Error::other)?;
        output.write_all(svg.as_bytes())
    }

    fn draw(
        &self,
        area: DrawingArea<SVGBackend<'_>, Shift>,
    ) -> Result<(), DrawingAreaErrorKind<io::Error>> {
        let points = || self.series.iter().flat_map(|(_, points)| points);
        let along = |x: f64| if self.log_x { x.log10() } else { x };
        let (left, right) = points()
            .map(|point| along(point.0))
            .minmax()
            .into_option()
            .unwrap_or((0.0, 0.0));
        let margin = if right > left { 0.0 } else { 1.0 };
        let top = points()
            .map(|point| point.1)
            .reduce(f64::max)
            .filter(|&top| top > 0.0)
            .unwrap_or(1.0);
        // Drawn on a scale of 0 to 1 where the library's tick search would fail on tiny numbers.
        let unit = 10f64.powf(top.log10().floor());
        area.fill(&WHITE)?;
        let mut chart = ChartBuilder::on(&area)
            .caption(plain(&self.title), (FONT, 20))
            .margin(16)
            .margin_right(30)
            .x_label_area_size(48)
            .y_label_area_size(76)
            .build_cartesian_2d(
                left - margin..right + margin + 0.02 * (right - left),
                0.0..1.08 * top / unit,
            )?;
        chart
            .configure_mesh()
            .max_light_lines(0)
            .bold_line_style(RGBColor(225, 225, 225))
            .x_labels(if self.log_x {
                (right - left) as usize + 2
            } else {
                10
            })
            .x_label_formatter(&|&x| significant(if self.log_x { 10f64.powf(x) } else { x }, 3))
            .y_label_formatter(&|&y| significant(y * unit, 3))
            .label_style((FONT, 16))
            .x_desc(plain(&self.x_label))
            .y_desc(plain(&self.y_label))
            .axis_desc_style((FONT, 18))
            .draw()?;
        for (index, (name, points)) in self.series.iter().enumerate() {
            let (colour, (dash, gap)) = STYLES[index % STYLES.len()];
            let stroke = colour.stroke_width(2);
            let points = points
                .iter()
                .map(|&(x, y)| (along(x), y / unit))
                .collect_vec();
            if dash == 0 {
                chart.draw_series(LineSeries::new(points.clone(), stroke))?;
            } else {
                chart.draw_series(DashedLineSeries::new(points.clone(), dash, gap, stroke))?;
            }
            // Staggered, so that the markers of curves that coincide both show.
            let every = points.len().div_ceil(MOST_MARKERS).max(1);
            let marked = points.into_iter().skip(index % every).step_by(every);
            chart
                .draw_series(marked.map(|point| {
                    EmptyElement::at(point) + PathElement::new(marker(index), stroke)
                }))?
                .label(plain(name))
                .legend(move |(x, y)| {
                    let sample = plotters::element::DashedPathElement::new(
                        [(-18, 0), (18, 0)],
                        if dash == 0 { 36 } else { dash },
                        gap,
                        stroke,
                    );
                    EmptyElement::at((x + 16, y)) + sample + PathElement::new(marker(index), stroke)
                });
        }
        chart
            .configure_series_labels()
            .position(self.legend.clone())
            .legend_area_size(46)
            .label_font((FONT, 16))
            .background_style(WHITE.mix(0.9))
            .border_style(RGBColor(150, 150, 150))
            .draw()?;
        area.present()
    }
}

/// A square, a triangle, a diamond, a cross or an inverted triangle, in pixels around a point.
fn marker(index: usize) -> Vec<(i32, i32)> {
    match index % STYLES.len() {
        0 => vec![(-4, -4), (4, -4), (4, 4), (-4, 4), (-4, -4)],
        1 => vec![(0, -6), (5, 4), (-5, 4), (0, -6)],
        2 => vec![(0, -6), (6, 0), (0, 6), (-6, 0), (0, -6)],
        3 => vec![(-5, -5), (5, 5), (0, 0), (5, -5), (-5, 5)],
        _ => vec![(0, 6), (5, -4), (-5, -4), (0, 6)],
    }
}
