//! Sorts a mesh's cables and tunnels into wired groups, lines, and lines to the internet.

use std::collections::BTreeMap;
use std::sync::Arc;

use itertools::Itertools;

use crate::error::InputError;
use crate::network::Notes;
use crate::network::gateways::Uplinks;
use crate::network::lines::{line_link, uplink_links};
use crate::network::nodes::Nodes;
use crate::network::speed::{Speed, UNNAMED_UNIT, Uplink};
use crate::network::suggest::counted;
use crate::network::{Cable, Mesh, Network, NodeIndex, Question, Topology};

/// What results call the internet, unless a node has that name.
const INTERNET: &str = "internet";

pub(super) struct Cabling {
    /// The pairs that a cable without a limit joins.
    pub unlimited: Vec<[NodeIndex; 2]>,
    limited: Vec<([NodeIndex; 2], [Speed; 2])>,
    /// The nodes, other than gateways, whose tunnels give way to a line. They are rising.
    tunnelled: Vec<NodeIndex>,
    has_gateways: bool,
}

impl Cabling {
    pub fn new(
        mesh: &Mesh,
        question: &Question,
        gateways: &[NodeIndex],
    ) -> Result<Self, InputError> {
        let gateways = gateways.iter().copied().sorted_unstable().collect_vec();
        let is_gateway = |node: &NodeIndex| gateways.binary_search(node).is_ok();
        let is_in_data_centre =
            |node: &NodeIndex| is_gateway(node) && mesh.marked_gateways.binary_search(node).is_ok();
        let cables = mesh.cables.iter().filter(|_| !question.radio_only);
        let (replaced, kept): (Vec<&Cable>, Vec<_>) = cables.partition(|cable| {
            question.tunnel.is_some()
                && cable.is_tunnel
                && !cable.ends.iter().all(is_in_data_centre)
        });
        if question.tunnel.is_some() && replaced.is_empty() {
            let fix = match question.radio_only {
                true => "remove --radio-only, which leaves them out",
                false => {
                    "give the gateways' own lines with --uplink, or mark each tunnel with the link type vpn"
                }
            };
            return Err(InputError::new("the network has no tunnels", fix).at("--tunnel"));
        }
        let limited = kept.iter().filter(|cable| cable.ends[0] != cable.ends[1]);
        let limited = limited
            .filter_map(|cable| Some((cable.ends, cable.speeds?)))
            .collect_vec();
        let pair = |[one, other]: [NodeIndex; 2]| [one.min(other), one.max(other)];
        let has_speed: foldhash::HashSet<_> = limited.iter().map(|&(ends, _)| pair(ends)).collect();
        let ends = replaced.iter().flat_map(|cable| cable.ends);
        Ok(Self {
            // Each end may report one cable, and only one of them its speed.
            unlimited: (kept.iter().map(|cable| cable.ends))
                .filter(|&ends| !has_speed.contains(&pair(ends)))
                .collect(),
            limited,
            tunnelled: ends
                .filter(|node| !is_gateway(node))
                .sorted_unstable()
                .dedup()
                .collect(),
            has_gateways: !gateways.is_empty(),
        })
    }

    /// The topology with the lines of cables and tunnels, and with the internet if a line may lead
    /// there. The gateways' own lines come when they are joined.
    pub fn lay(
        &self,
        mut topology: Arc<Topology>,
        (question, uplinks): (&Question, &Uplinks),
        unit: &str,
        remarks: &mut Notes,
    ) -> Result<Arc<Topology>, InputError> {
        let speeds = self.speeds(unit, remarks)?.into_iter();
        let mut lines = speeds
            .map(|([from, to], speed)| line_link(from, to, speed))
            .collect_vec();
        if self.has_gateways && (question.tunnel.is_some() || !uplinks.is_empty()) {
            let (nodes, internet) = with_internet(&topology.nodes)?;
            let mut grown = topology.with_more_nodes(nodes);
            grown.internet = Some(internet);
            topology = Arc::new(grown);
            if let Some(tunnel) = question.tunnel {
                let tunnel = checked(tunnel, "--tunnel")?;
                let nodes = self.tunnelled.iter();
                lines.extend(nodes.flat_map(|&node| uplink_links(internet, node, tunnel)));
                remarks.routine(format!(
                    "gave {} a line of {}/{} {unit} to the internet, in place of the tunnels",
                    counted(self.tunnelled.len(), "node"),
                    tunnel.down,
                    tunnel.up
                ));
            }
        }
        if lines.is_empty() {
            return Ok(topology);
        }
        Ok(Arc::new(
            topology.relinked(topology.loose_links().chain(lines)),
        ))
    }

    /// By sender and receiver. A row's speed holds for the way back too, unless that has a row.
    fn speeds(
        &self,
        unit: &str,
        remarks: &mut Notes,
    ) -> Result<BTreeMap<[NodeIndex; 2], f64>, InputError> {
        let (mut listed, mut implied, mut disagree) = (BTreeMap::new(), BTreeMap::new(), false);
        for &([from, to], [there, back]) in &self.limited {
            for (speeds, ends, speed) in [
                (&mut listed, [from, to], there),
                (&mut implied, [to, from], back),
            ] {
                let speed = speed.in_unit(unit)?;
                let known = speeds.entry(ends).or_insert(speed);
                disagree |= *known != speed;
                *known = speed.max(*known);
            }
        }
        if disagree {
            remarks.push("of several cables between two nodes, took only the fastest".to_owned());
        }
        implied.extend(listed);
        Ok(implied)
    }
}

impl Network {
    /// A warning if the links name no unit, so that their rates may not be in that of the lines.
    pub(super) fn line_unit_note(&self) -> Option<String> {
        let has_lines = self.lines().next().is_some();
        (self.unit() == UNNAMED_UNIT && has_lines && self.link_count() > 0).then(|| {
            "took the links' rates to be in the unit of the lines' speeds; a link that names no rate sends at 1, unless --link-rate says otherwise".to_owned()
        })
    }
}

/// The line that each node would have as a gateway, in the network's unit.
pub(super) fn uplinks(mesh: &Mesh, question: &Question, unit: &str) -> Result<Uplinks, InputError> {
    if !question.has_gateways() {
        return Ok(Uplinks::default());
    }
    if let Some(doubt) = &mesh.doubts.uplinks {
        return Err(doubt.clone());
    }
    Ok(Uplinks {
        own: mesh.uplinks_in(unit)?,
        usual: question
            .uplink
            .map(|uplink| checked(uplink, "--uplink"))
            .transpose()?,
    })
}

fn checked(uplink: Uplink, flag: &str) -> Result<Uplink, InputError> {
    uplink.try_map(|speed| {
        Ok(Speed::new(speed, None)
            .map_err(|error| error.at(flag))?
            .value)
    })
}

fn with_internet(nodes: &Nodes) -> Result<(Nodes, NodeIndex), InputError> {
    let (mut nodes, mut id) = (nodes.clone(), INTERNET.to_owned());
    while nodes.find(&id).is_some() {
        id = format!("({id})");
    }
    let internet = nodes.number(&id)?;
    Ok((nodes, internet))
}
