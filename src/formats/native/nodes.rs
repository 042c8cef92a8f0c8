//! The `nodes` of an instance.

use serde::de::MapAccess;

use super::reader::{Keys, Part, Reader};
use super::values::{Id, Number};
use crate::channel::Decibels;
use crate::network::draft::NodeSetting;
use crate::network::speed::Speed;
use crate::network::suggest::quoted;

#[derive(Clone, Copy)]
pub(super) struct NodePart;

#[derive(Clone, Copy)]
enum NodeKey {
    Id,
    Name,
    Power,
    Channel,
    Duty,
    Demand,
    Gateway,
    Planned,
    Uplink,
    UplinkUp,
    X,
    Y,
}

impl<'de> Part<'de> for NodePart {
    type Value = ();
    const EXPECTED: &'static str = "a node: an object with `id`";

    fn read<A: MapAccess<'de>>(reader: &mut Reader<'de>, mut map: A) -> Result<(), A::Error> {
        let mut keys = Keys::new(&[
            ("id", NodeKey::Id),
            ("name", NodeKey::Name),
            ("power_db", NodeKey::Power),
            ("channel", NodeKey::Channel),
            ("duty", NodeKey::Duty),
            ("demand", NodeKey::Demand),
            ("homes", NodeKey::Demand),
            ("households", NodeKey::Demand),
            ("gateway", NodeKey::Gateway),
            ("planned", NodeKey::Planned),
            ("uplink", NodeKey::Uplink),
            ("uplink_up", NodeKey::UplinkUp),
            ("x", NodeKey::X),
            ("y", NodeKey::Y),
        ]);
        let (mut id, mut name, mut channel, mut is_gateway) = (None, None, None, false);
        let (mut power, mut duty, mut x, mut y) = (None, None, None, None);
        let (mut demands, mut speeds, mut is_planned) = (Vec::new(), [None; 2], None);
        while let Some(key) = keys.next(reader, &mut map)? {
            match key {
                NodeKey::Id => id = Some(map.next_value_seed(Id(reader.syntax))?),
                NodeKey::Name => name = Some(map.next_value_seed(Id(reader.syntax))?),
                NodeKey::Channel => channel = Some(map.next_value_seed(Id(reader.syntax))?),
                NodeKey::Power => power = Some(Decibels(map.next_value::<Number>()?.0)),
                NodeKey::Duty => duty = Some(map.next_value::<Number>()?.0),
                NodeKey::Demand => demands.push(map.next_value::<Number>()?.0),
                NodeKey::Uplink => speeds[0] = Some(map.next_value::<Number>()?.0),
                NodeKey::UplinkUp => speeds[1] = Some(map.next_value::<Number>()?.0),
                NodeKey::Gateway => is_gateway = map.next_value()?,
                NodeKey::Planned => is_planned = Some(map.next_value()?),
                NodeKey::X => x = Some(map.next_value::<Number>()?.0),
                NodeKey::Y => y = Some(map.next_value::<Number>()?.0),
            }
        }
        let id = id.ok_or_else(|| reader.missing("a node", "id"))?;
        let position = x.or(y).map(|_| [x, y].map(|axis| axis.unwrap_or(f64::NAN)));
        let settings = [
            name.as_deref().map(NodeSetting::Name),
            power.map(NodeSetting::Power),
            channel.as_deref().map(NodeSetting::Channel),
            duty.map(NodeSetting::Duty),
            is_gateway.then_some(NodeSetting::Gateway),
            is_planned.map(NodeSetting::Planned),
            position.map(NodeSetting::Position),
        ];
        let draft = &mut reader.draft;
        let added = draft.declare(&id).and_then(|_| {
            let [down, up] =
                speeds.map(|speed| speed.map(|speed| Speed::new(speed, None)).transpose());
            let uplink = NodeSetting::uplink(down?, up?)?;
            let settings = settings.into_iter().chain([uplink]).flatten().map(Ok);
            (settings.chain(demands.into_iter().map(NodeSetting::demand)))
                .try_for_each(|setting| draft.set(&id, setting?))
        });
        added.map_err(|mistake| reader.stop(mistake.at(format_args!("node {}", quoted(&id)))))
    }
}
