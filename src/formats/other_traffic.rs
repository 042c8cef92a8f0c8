//! Other traffic on a network that has been read already. The links are shared, not read again.

use super::{ReadOptions, Reading, native, overrides};
use crate::error::InputError;
use crate::network::draft::{Draft, NamedSession, NamedTraffic};
use crate::network::{End, Network};

/// What reading the network's instance again would give, if the options concern only the traffic
/// and the medium. The `sources` or `sessions` of the JSON instance `keys` replace its own first.
pub(crate) fn with_other_traffic(
    network: &Network,
    keys: &str,
    options: &ReadOptions,
) -> Result<Reading, InputError> {
    let mut draft = Draft::default();
    draft.traffic = named_traffic(network);
    let (traffic, given) = (&mut draft.traffic, native::read_json(keys)?.traffic);
    if !given.sessions.is_empty() {
        traffic.clear_ends();
        traffic.sessions = given.sessions;
    }
    if !given.plain.sources.is_empty() {
        let (sinks, all_sinks) = (std::mem::take(&mut traffic.plain.sinks), traffic.all_sinks);
        traffic.clear_ends();
        (traffic.plain.sources, traffic.plain.sinks) = (given.plain.sources, sinks);
        traffic.all_sinks = all_sinks;
    }
    let mut notes = Vec::new();
    overrides::apply(options, &mut draft, &mut notes)?;
    let changed = network.with_named_traffic(&draft.traffic, &mut notes);
    let mut network = changed.map_err(InputError::with_flag)?;
    network.sharing.medium = draft.sharing.medium.or(network.sharing.medium);
    Ok(Reading { network, notes })
}

/// As in a stored instance, traffic that follows from the gateways is kept as its rule.
fn named_traffic(network: &Network) -> NamedTraffic {
    let pattern = Some(network.pattern).filter(|pattern| pattern.uses_gateways());
    let pattern = pattern.unwrap_or_default();
    let id = |node: usize| network.id(node).to_owned();
    let listed = network.sessions.iter().filter(|_| !pattern.is_per_node());
    let named = listed.map(|session| {
        let sources = session
            .sources
            .iter()
            .filter(|_| pattern.sources == End::Named);
        let sinks = session.sinks.iter().filter(|_| pattern.sinks == End::Named);
        NamedSession {
            sources: sources
                .map(|source| (id(source.node), source.weight))
                .collect(),
            sinks: sinks.copied().map(id).collect(),
        }
    });
    let mut sessions: Vec<_> = named.collect();
    let is_alone = sessions.len() == 1;
    NamedTraffic {
        plain: sessions.pop_if(|_| is_alone).unwrap_or_default(),
        sessions,
        all_sources: pattern.sources == End::Everyone,
        all_sinks: pattern.sinks == End::Everyone,
        download: pattern.download,
        upload: pattern.upload,
        gateways: network.gateways().map(str::to_owned).collect(),
        fair: network.is_fair(),
        no_overhearing: !network.overhears(),
        ..NamedTraffic::default()
    }
}
