//! The `links` of an instance.

use serde::de::MapAccess;

use super::reader::{Keys, List, Part, Reader};
use super::values::{Id, Number};
use crate::channel::{Decibels, Delivery};
use crate::error::InputError;
use crate::formats::columns::{Kind, is_tunnel};
use crate::formats::json::Text;
use crate::network::Cable;
use crate::network::channels::Channel;
use crate::network::row::{Direction, Quality, link_place};
use crate::network::speed::Speed;
use crate::network::suggest::{choose_from, quoted};

#[derive(Clone, Copy)]
pub(super) struct LinkPart;

#[derive(Clone, Copy)]
enum LinkKey {
    From,
    To,
    Snr,
    Gain,
    Delivery,
    Channel,
    Type,
    Capacity,
}

impl<'de> Part<'de> for LinkPart {
    type Value = ();
    const EXPECTED: &'static str = "a link: an object with `from` and `to`";

    fn read<A: MapAccess<'de>>(reader: &mut Reader<'de>, mut map: A) -> Result<(), A::Error> {
        let mut keys = Keys::new(&[
            ("from", LinkKey::From),
            ("to", LinkKey::To),
            ("snr_db", LinkKey::Snr),
            ("gain", LinkKey::Gain),
            ("delivery", LinkKey::Delivery),
            ("channel", LinkKey::Channel),
            ("type", LinkKey::Type),
            ("capacity", LinkKey::Capacity),
        ]);
        let (mut from, mut to, mut snr, mut gain, mut table) = (None, None, None, None, None);
        let (mut channel, mut link_type, mut capacity) = (None, None, None);
        while let Some(key) = keys.next(reader, &mut map)? {
            match key {
                LinkKey::Channel => channel = Some(map.next_value_seed(Id(reader.syntax))?),
                LinkKey::Type => link_type = Some(map.next_value::<Text>()?.0),
                LinkKey::Capacity => capacity = Some(map.next_value::<Number>()?.0),
                LinkKey::From => from = Some(map.next_value_seed(Id(reader.syntax))?),
                LinkKey::To => to = Some(map.next_value_seed(Id(reader.syntax))?),
                LinkKey::Snr => snr = Some(Decibels(map.next_value::<Number>()?.0)),
                LinkKey::Gain => gain = Some(map.next_value::<Number>()?.0),
                LinkKey::Delivery => table = Some(map.next_value_seed(List(reader, DeliveryPart))?),
            }
        }
        reader.links_read += 1;
        let position = reader.links_read;
        let from = from.ok_or_else(|| reader.missing(&format!("link {position}"), "from"))?;
        let to = to.ok_or_else(|| reader.missing(&format!("link {position}"), "to"))?;
        let draft = &mut reader.draft;
        let added = draft.ends(&from, &to).and_then(|mut ends| {
            let link_type = link_type.as_deref().unwrap_or_default();
            let is_dish = match Kind::of_type(link_type) {
                Some(Kind::Cable(_))
                    if snr.is_none() && gain.is_none() && table.is_none() && channel.is_none() =>
                {
                    let speed = capacity.map(|speed| Speed::new(speed, None)).transpose()?;
                    draft.cables.push(Cable {
                        ends: ends.nodes(),
                        speeds: speed.map(|speed| [speed; 2]),
                        is_tunnel: is_tunnel(link_type),
                    });
                    return Ok(());
                }
                Some(kind @ (Kind::Radio | Kind::Dish)) if capacity.is_none() => {
                    matches!(kind, Kind::Dish)
                }
                kind => return Err(misfit(link_type, kind)),
            };
            if is_dish || channel.is_some() {
                ends.channel = draft.channel(Channel::new(channel.as_deref(), is_dish)?)?;
            }
            let quality = match (snr, gain, table) {
                (None, None, Some(table)) => return draft.measured_link(ends, table, position),
                (Some(snr), None, None) => Quality::Snr(snr),
                (None, gain, None) => Quality::Gain(gain.unwrap_or(1.0)),
                (Some(_), Some(_), _) => return Err(Quality::conflict("gain", "snr_db")),
                (Some(_), None, Some(_)) => return Err(Quality::conflict("delivery", "snr_db")),
                (None, Some(_), Some(_)) => return Err(Quality::conflict("delivery", "gain")),
            };
            draft.link(ends, quality, Direction::OneWay, position)
        });
        added.map_err(|mistake| reader.stop(mistake.at(link_place(position, &from, &to))))
    }
}

/// Why a link's type does not go with its other keys.
fn misfit(link_type: &str, kind: Option<Kind<'_>>) -> InputError {
    match kind {
        None => InputError::new(
            format!("the link type {} is unknown", quoted(link_type)),
            choose_from(link_type, ["radio", "dish", "cable", "tunnel"].into_iter()),
        ),
        Some(Kind::Cable(_)) => InputError::new(
            "a cable has no `snr_db`, `gain`, `delivery` or `channel`",
            "give its speed as `capacity`",
        ),
        Some(_) => InputError::new(
            "only a cable has a `capacity`",
            "give the link the `type` \"cable\", or its rates as `delivery`",
        ),
    }
}

#[derive(Clone, Copy)]
struct DeliveryPart;

impl<'de> Part<'de> for DeliveryPart {
    type Value = Delivery;
    const EXPECTED: &'static str = "an object with `rate` and `p`";

    fn read<A: MapAccess<'de>>(reader: &mut Reader<'de>, mut map: A) -> Result<Delivery, A::Error> {
        let (mut keys, mut numbers) = (Keys::new(&[("rate", 0), ("p", 1)]), [None; 2]);
        while let Some(index) = keys.next(reader, &mut map)? {
            numbers[index] = Some(map.next_value::<Number>()?.0);
        }
        let rate = numbers[0].ok_or_else(|| reader.missing("a `delivery` entry", "rate"))?;
        let p = numbers[1].ok_or_else(|| reader.missing("a `delivery` entry", "p"))?;
        Ok(Delivery::new(rate, p))
    }
}
