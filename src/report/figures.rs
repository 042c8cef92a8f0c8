//! What each plot shows.

use plotters::prelude::SeriesLabelPosition;

use super::model::scope;
pub(crate) use super::plot::Plot;
use super::text::{RateFormat, short};
use crate::certificate::Method;
use crate::distributed::TracePoint;
use crate::network::suggest::counted;
use crate::study::link::LinkPoint;
use crate::study::region::Region;
use crate::study::sweep::SweepPoint;

type Curve<'a, Row> = (&'a str, &'a dyn Fn(&Row) -> Option<f64>);

/// The multiple of the unit that suits an axis with these rates, and its name.
fn axis_unit(unit: &str, rates: impl Iterator<Item = f64>) -> (f64, &str) {
    RateFormat::of(unit)
        .prefixed(rates.fold(0.0, f64::max))
        .unwrap_or((1.0, unit))
}

/// Rates against one quantity. A curve with no values is left out.
fn rates<Row>(
    title: &str,
    x_label: &str,
    unit: &str,
    rows: &[Row],
    x: impl Fn(&Row) -> f64,
    curves: &[Curve<'_, Row>],
) -> Plot {
    let all = curves.iter().flat_map(|(_, y)| rows.iter().filter_map(y));
    let (multiple, unit) = axis_unit(unit, all);
    let points = |y: &dyn Fn(&Row) -> Option<f64>| {
        rows.iter()
            .filter_map(|row| Some((x(row), y(row)? / multiple)))
            .collect::<Vec<_>>()
    };
    let series = curves
        .iter()
        .map(|(name, y)| ((*name).to_owned(), points(y)))
        .filter(|(_, points)| !points.is_empty());
    Plot {
        title: title.to_owned(),
        x_label: x_label.to_owned(),
        y_label: format!("rate ({unit})"),
        log_x: false,
        legend: SeriesLabelPosition::UpperLeft,
        series: series.collect(),
    }
}

/// The paper's first figure.
pub(crate) fn link(points: &[LinkPoint], layers: usize, unit: &str) -> Plot {
    let curves: [Curve<'_, LinkPoint>; 5] = [
        ("water-filling", &|point| Some(point.waterfilling)),
        ("ergodic capacity", &|point| Some(point.ergodic)),
        ("endless layers", &|point| Some(point.infinite_layers)),
        (&format!("{layers} layers"), &|point| Some(point.layered)),
        ("one rate", &|point| Some(point.one_rate)),
    ];
    rates(
        "One fading link",
        "mean SNR (dB)",
        unit,
        points,
        |point| point.snr_db,
        &curves,
    )
}

/// On the diamond, the paper's second figure.
pub(crate) fn sweep(points: &[SweepPoint], method: Method, unit: &str) -> Plot {
    let solved = match method {
        Method::Cutset => "cut-set LP",
        Method::Lp => "flow LP",
        _ => "optimum",
    };
    let over = points.first().and_then(|point| scope(&point.allowed, unit));
    let solved = over.map_or(solved.to_owned(), |over| format!("{solved} over {over}"));
    let left_out = points.iter().map(|point| point.cut_off.len()).max();
    let title = match left_out {
        None | Some(0) => "Multicast rate against power".to_owned(),
        Some(most) => format!(
            "Multicast rate against power, with up to {} cut off",
            counted(most, "node")
        ),
    };
    let curves: [Curve<'_, SweepPoint>; 3] = [
        (&solved, &|point| Some(point.rate)),
        ("distributed algorithm", &|point| point.distributed),
        ("ergodic upper bound", &|point| point.ergodic_bound),
    ];
    rates(
        &title,
        "transmit power over noise (dB)",
        unit,
        points,
        |point| point.power_db,
        &curves,
    )
}

pub(crate) fn trace(points: &[TracePoint], optimum: f64, unit: &str) -> Plot {
    // Early values can be orders of magnitude off, and would flatten the rest.
    let near = |value: f64| (value <= 2.5 * optimum).then_some(value);
    let curves: [Curve<'_, TracePoint>; 4] = [
        ("exact optimum", &|_| Some(optimum)),
        ("delivered by the averaged schedule", &|point| {
            Some(point.delivered)
        }),
        ("bound proved by the prices", &|point| near(point.upper)),
        ("mean rate injected by the source", &|point| {
            near(point.mean_injected)
        }),
    ];
    let plot = rates(
        "The distributed algorithm",
        "round",
        unit,
        points,
        |point| point.round as f64,
        &curves,
    );
    Plot {
        log_x: true,
        legend: SeriesLabelPosition::LowerRight,
        ..plot
    }
}

pub(crate) fn region(region: &Region) -> Plot {
    let (multiple, unit) = axis_unit(&region.unit, region.points.iter().flatten().copied());
    let [x_label, y_label] = region
        .sources
        .each_ref()
        .map(|source| format!("rate of {} ({unit})", short(source)));
    let boundary = region
        .points
        .iter()
        .map(|&[x, y]| (x / multiple, y / multiple))
        .collect::<Vec<_>>();
    let ends = boundary
        .first()
        .into_iter()
        .chain(boundary.last())
        .copied()
        .collect();
    Plot {
        title: "Rate region".to_owned(),
        x_label,
        y_label,
        log_x: false,
        legend: SeriesLabelPosition::LowerLeft,
        series: vec![
            ("both at once".to_owned(), boundary),
            ("taking turns".to_owned(), ends),
        ],
    }
}
