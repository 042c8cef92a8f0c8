//! The nodes and links with their rates, as GeoJSON.

use foldhash::HashMap;
use itertools::Itertools;
use serde::Serialize;
use serde_json::json;

use super::overview::Overview;
use super::service::Service;
use crate::error::InputError;
use crate::formats::write::csv::DemandRow;
use crate::network::{Carrier, Link, Network, NodeIndex, NodeSet, SenderIndex};

#[derive(Serialize)]
struct Feature<Properties> {
    r#type: &'static str,
    /// Null for a node without a position.
    geometry: Option<Geometry>,
    properties: Properties,
}

#[derive(Serialize)]
#[serde(tag = "type", content = "coordinates")]
enum Geometry {
    Point([f64; 2]),
    LineString([[f64; 2]; 2]),
}

#[derive(Serialize)]
struct NodeProperties<'a> {
    kind: &'static str,
    id: &'a str,
    /// What a map's program shows as the label.
    name: &'a str,
    is_gateway: bool,
    cut_off: bool,
    households: Option<f64>,
    /// Per household.
    download: Option<f64>,
    upload: Option<f64>,
    unit: &'a str,
    limit: Option<String>,
    meets_target: Option<bool>,
}

#[derive(Serialize)]
struct LinkProperties<'a> {
    kind: &'static str,
    from: &'a str,
    to: &'a str,
    channel: Option<&'a str>,
    snr_db: Option<f64>,
    /// At the rate that carries the most.
    delivery: Option<f64>,
    capacity: Option<f64>,
    flow: f64,
    unit: &'a str,
}

/// Refuses a network that cannot be put on a map. Otherwise returns a warning if its positions are no degrees.
pub(crate) fn check_positions(network: &Network) -> Result<Option<String>, InputError> {
    if network
        .own_nodes()
        .all(|node| network.mesh().position(node).is_none())
    {
        return Err(InputError::new(
            "GeoJSON needs the nodes' positions, and none has one",
            "give them lat and lon, in the file or with --nodes",
        ));
    }
    Ok(network.mesh().origin.is_none().then(|| {
        "the GeoJSON has x and y in place of degrees; give its layer their coordinate system in QGIS, or give lat and lon for uMap".to_owned()
    }))
}

/// One feature to a line. The links come first, so that the nodes are drawn over them.
pub(super) fn feature_collection(overview: &Overview<'_>) -> String {
    let (network, loads) = (overview.network, overview.loads());
    let service = Service::if_asked(overview);
    let rows = service.iter().flat_map(Service::rows);
    let mut rows: HashMap<_, _> = rows.into_group_map_by(|row| row.node).into_iter().collect();
    let links = network.sender_links().filter_map(|(from, to, link)| {
        let ends = [place(network, network.owner(from))?, place(network, to)?];
        let flow = loads.get(&(from, to)).copied().unwrap_or(0.0);
        let properties = link_properties(network, (from, to, link), flow);
        Some(feature(Some(Geometry::LineString(ends)), properties))
    });
    let gateways = network.node_set(network.gateways.joined.iter().copied());
    let cut_off = network.node_set(network.cut_off());
    let nodes = network.own_nodes().map(|node| {
        let rows = rows.remove(network.id(node)).unwrap_or_default();
        let properties = node_properties(network, node, [&gateways, &cut_off], rows);
        feature(place(network, node).map(Geometry::Point), properties)
    });
    let features = links.chain(nodes).join(",\n");
    format!("{{\"type\":\"FeatureCollection\",\"features\":[\n{features}\n]}}\n")
}

fn feature(geometry: Option<Geometry>, properties: impl Serialize) -> String {
    let r#type = "Feature";
    json!(Feature {
        r#type,
        geometry,
        properties
    })
    .to_string()
}

fn place(network: &Network, node: NodeIndex) -> Option<[f64; 2]> {
    let (mesh, position) = (network.mesh(), network.mesh().position(node)?);
    Some(
        mesh.origin
            .map_or(position, |origin| origin.degrees(position)),
    )
}

/// `rows` are the node's demands, the worst first.
fn node_properties<'a>(
    network: &'a Network,
    node: NodeIndex,
    [gateways, cut_off]: [&NodeSet; 2],
    rows: Vec<DemandRow<'_>>,
) -> NodeProperties<'a> {
    let rate = |direction| {
        let row = rows.iter().find(|row| row.direction == Some(direction))?;
        Some(row.rate_per_weight)
    };
    NodeProperties {
        kind: "node",
        id: network.id(node),
        name: network.name(node).unwrap_or(network.id(node)),
        is_gateway: gateways[node] || network.uplink_of(node).is_some(),
        cut_off: cut_off[node],
        households: network.pattern.is_per_node().then(|| network.weight(node)),
        download: rate("download"),
        upload: rate("upload"),
        unit: network.unit(),
        meets_target: rows.first().and_then(|row| row.meets_target),
        limit: rows.into_iter().next().map(|row| row.limit),
    }
}

fn link_properties<'a>(
    network: &'a Network,
    (from, to, link): (SenderIndex, NodeIndex, &Link),
    flow: f64,
) -> LinkProperties<'a> {
    let (carrier, line) = (network.link_carrier(from), network.line(from));
    LinkProperties {
        kind: match carrier {
            Carrier::Shared(_) => "link",
            Carrier::Dish(_) => "dish",
            Carrier::Line => "line",
        },
        from: network.id(network.owner(from)),
        to: network.id(to),
        channel: carrier.label(),
        snr_db: match link {
            Link::Fading(snr) => Some(snr.0),
            Link::Measured(_) => None,
        },
        delivery: link.best_row().filter(|_| line.is_none()).map(|row| row.p),
        capacity: line.map(|line| line.speed),
        flow,
        unit: network.unit(),
    }
}
