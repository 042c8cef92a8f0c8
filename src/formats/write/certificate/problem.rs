//! A network as senders, cliques and limits, with no rule left for the reader to apply.

use serde::Serialize;

use crate::channel::{Allowed, RateLaw, Signal};
use crate::network::sharing::{Conflicts, Period};
use crate::network::{Link, LinkModel, Network, NodeIndex, SenderIndex, Session};

#[derive(Debug, Clone, Serialize)]
pub(super) struct SpelledOut {
    unit: String,
    objective: &'static str,
    overhearing: bool,
    nodes: Vec<String>,
    pub cut_off: Vec<String>,
    wired: Vec<Vec<String>>,
    sessions: Vec<Ends>,
    senders: Vec<SpelledSender>,
    conflicts: Vec<Vec<usize>>,
    duties: Vec<Duty>,
    periods: Option<Vec<SpelledPeriod>>,
}

#[derive(Debug, Clone, Serialize)]
struct Ends {
    sources: Vec<WeightedSource>,
    sinks: Vec<String>,
}

#[derive(Debug, Clone, Serialize)]
struct WeightedSource {
    node: String,
    weight: f64,
}

#[derive(Debug, Clone, Serialize)]
struct SpelledSender {
    node: String,
    via: Option<String>,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    line: bool,
    law: Law,
    links: Vec<SpelledLink>,
}

#[derive(Debug, Clone, Serialize)]
#[serde(untagged)]
enum Law {
    Measured {
        name: &'static str,
        rates: Vec<f64>,
    },
    Radio {
        name: &'static str,
        modes: Vec<Threshold>,
    },
    Shannon {
        name: &'static str,
        bandwidth: f64,
        rates: Option<Vec<f64>>,
    },
}

#[derive(Debug, Clone, Serialize)]
struct Threshold {
    rate: f64,
    snr_db: f64,
}

#[derive(Debug, Clone, Serialize)]
#[serde(untagged)]
enum SpelledLink {
    Fading { to: String, snr_db: f64 },
    Measured { to: String, delivery: Vec<Chance> },
}

#[derive(Debug, Clone, Serialize)]
struct Chance {
    rate: f64,
    p: f64,
}

#[derive(Debug, Clone, Serialize)]
struct Duty {
    senders: Vec<usize>,
    duty: f64,
}

#[derive(Debug, Clone, Serialize)]
struct SpelledPeriod {
    share: f64,
    allowed: Vec<Vec<usize>>,
}

impl SpelledOut {
    pub fn new(network: &Network, conflicts: &Conflicts, allowed: &Allowed) -> Self {
        let id = |node: NodeIndex| network.id(node).to_owned();
        let ids = |nodes: &Vec<NodeIndex>| network.ids(nodes);
        let ends = |Session { sources, sinks }: &Session| Ends {
            sources: Vec::from_iter(sources.iter().map(|source| WeightedSource {
                node: id(source.node),
                weight: source.weight,
            })),
            sinks: ids(sinks),
        };
        let duties = network.duty_groups().into_iter().map(|senders| Duty {
            duty: network.duty(senders[0]),
            senders: numbers(&senders),
        });
        let period = |Period { share, sets }: &Period| SpelledPeriod {
            share: *share,
            allowed: sets.iter().map(|set| numbers(set)).collect(),
        };
        Self {
            unit: network.unit().to_owned(),
            objective: if network.is_fair() { "fair" } else { "common" },
            overhearing: network.overhears(),
            nodes: network.node_indices().map(id).collect(),
            cut_off: network.cut_off_ids(),
            wired: network.sharing.wired.iter().map(ids).collect(),
            sessions: network.sessions.iter().map(ends).collect(),
            senders: (network.senders())
                .map(|sender| spelled_sender(network, allowed, sender))
                .collect(),
            conflicts: Vec::from_iter(conflicts.cliques().iter().map(|own| numbers(own))),
            duties: duties.collect(),
            periods: (conflicts.allowed()).map(|own| own.periods.iter().map(period).collect()),
        }
    }
}

pub(super) fn numbers(senders: &[SenderIndex]) -> Vec<usize> {
    senders.iter().map(|sender| sender.index()).collect()
}

fn spelled_sender(network: &Network, allowed: &Allowed, sender: SenderIndex) -> SpelledSender {
    let links = network.links_from(sender).zip(network.neighbours(sender));
    let links = links.map(|(link, &to)| {
        let to = network.id(to).to_owned();
        match network.link(link) {
            Link::Fading(snr) => SpelledLink::Fading { to, snr_db: snr.0 },
            Link::Measured(table) => SpelledLink::Measured {
                to,
                delivery: Vec::from_iter(table.iter().map(|row| Chance {
                    rate: row.rate,
                    p: row.p,
                })),
            },
        }
    });
    SpelledSender {
        node: network.id(network.owner(sender)).to_owned(),
        via: network.via(sender),
        line: network.is_line(sender),
        law: law(
            network.link_model(sender),
            allowed.listed_rates(&network.sender(sender)),
        ),
        links: links.collect(),
    }
}

fn law(model: &LinkModel, rates: Option<Vec<f64>>) -> Law {
    let LinkModel::Fading { fading, rate_law } = model else {
        return Law::Measured {
            name: "measured",
            rates: rates.unwrap_or_default(),
        };
    };
    let name = if fading.is_steady() {
        "none"
    } else {
        "rayleigh"
    };
    let bandwidth = match rate_law {
        RateLaw::Shannon(Signal::Real) => 0.5,
        RateLaw::Shannon(Signal::Complex) => 1.0,
        RateLaw::Bandwidth(hertz) => *hertz,
        RateLaw::Radio(radio) => {
            let modes = (radio.rates())
                .filter(|(rate, _)| rates.iter().flatten().any(|listed| listed == rate))
                .map(|(rate, snr)| Threshold {
                    rate,
                    snr_db: snr.0,
                });
            let modes = modes.collect();
            return Law::Radio { name, modes };
        }
    };
    Law::Shannon {
        name,
        bandwidth,
        rates,
    }
}
