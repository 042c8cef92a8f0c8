//! The nodes' demands and uplinks, from a graph file or a table.
//!
//! These names have other meanings too: NetworkX's flows have negative demands, and maps use `uplink` as
//! a flag. So a bad value sets the whole attribute aside, and is an error only where it is needed.

use super::columns::{Numbers, Role, is_missing, is_number, read_speed, yes_or_no};
use crate::error::InputError;
use crate::network::Doubts;
use crate::network::Notes;
use crate::network::draft::{Draft, NodeSetting};
use crate::network::row::Numbering;
use crate::network::suggest::{counted, quoted};

#[derive(Default)]
pub(super) struct NodeEquipment {
    pub numbers: Numbers,
    /// The units that the headings of `uplink` and `uplink_up` name.
    pub units: [Option<&'static str>; 2],
    pub doubts: Doubts,
    demands: Vec<(String, NodeSetting<'static>)>,
    uplinks: Vec<(String, NodeSetting<'static>)>,
    /// The nodes whose `uplink` is a word for yes.
    flagged: usize,
    /// The nodes whose `uplink` is 0, each with the mistake that this is in a gateway.
    without_line: Vec<(String, InputError)>,
}

impl NodeEquipment {
    /// `row` is the node's position in a table, if it has one.
    pub fn add(
        &mut self,
        id: &str,
        [demand, down, up]: [&str; 3],
        row: Option<(Numbering, usize)>,
    ) {
        let position = row.map_or(0, |(_, position)| position);
        let placed = |error: InputError| match row {
            Some((numbering, position)) => error.at(numbering.place(position)),
            None => error.at(format_args!("node {}", quoted(id))),
        };
        let demand = self.demand(demand.trim(), position);
        let uplink = self.uplink([down.trim(), up.trim()], position);
        if matches!(uplink, Ok(None)) && is_number(down.trim()) {
            let error = InputError::new(
                format!("the gateway {} has an uplink of 0", quoted(id)),
                "give its speed, leave that out for no limit, or do not mark it as a gateway",
            );
            self.without_line.push((id.to_owned(), placed(error)));
        }
        for (read, kept, doubt) in [
            (demand, &mut self.demands, &mut self.doubts.demands),
            (uplink, &mut self.uplinks, &mut self.doubts.uplinks),
        ] {
            match read {
                Ok(setting) => kept.extend(setting.map(|setting| (id.to_owned(), setting))),
                Err(error) => _ = doubt.get_or_insert_with(|| placed(error)),
            }
        }
    }

    fn demand(
        &mut self,
        text: &str,
        position: usize,
    ) -> Result<Option<NodeSetting<'static>>, InputError> {
        if is_missing(text) {
            return Ok(None);
        }
        match self.numbers.parse(text, Role::Gain, position) {
            Ok((weight, None)) => NodeSetting::demand(weight).map(Some),
            _ => Err(InputError::new(
                format!("the demand {} is no weight", quoted(text)),
                "give the number of households, or 0 for a relay",
            )),
        }
    }

    fn uplink(
        &mut self,
        [down, up]: [&str; 2],
        position: usize,
    ) -> Result<Option<NodeSetting<'static>>, InputError> {
        if let Some(is_yes) = yes_or_no(down).filter(|_| down.parse::<f64>().is_err()) {
            self.flagged += usize::from(is_yes);
            return Ok(None);
        }
        let mut units = self.units;
        // One cell may hold both, as the flag does. The slash in Mbit/s has no digit after it.
        let has_number =
            |(_, rest): &(&str, &str)| rest.trim_start().starts_with(|c: char| c.is_ascii_digit());
        let both = down
            .split_once('/')
            .filter(has_number)
            .filter(|_| is_missing(up));
        let (down, up) = both.map_or((down, up), |(down, up)| (down.trim(), up.trim()));
        units[1] = units[1].filter(|_| both.is_none()).or(units[0]);
        let up = read_speed(&mut self.numbers, up, units[1], position)?;
        units[0] = units[0].or(up.and_then(|up| up.unit));
        // In a column of speeds, 0 stands for no line.
        let down = read_speed(&mut self.numbers, down, units[0], position)?;
        let [down, up] = match down.map(|down| down.value) {
            Some(0.0) | None => [None, up.filter(|up| up.value != 0.0)],
            Some(_) => [down, up],
        };
        let [down, up] = [down, up].map(|speed| speed.map(|speed| speed.checked()).transpose());
        NodeSetting::uplink(down?, up?)
    }

    /// With `is_strict`, a bad value is an error at once.
    pub fn finish(
        mut self,
        draft: &mut Draft,
        (is_strict, comma_is_certain): (bool, bool),
        notes: &mut Notes,
    ) -> Result<(), InputError> {
        if let Err(error) = self.numbers.finish(comma_is_certain, draft.numbering) {
            self.doubts.demands = self
                .doubts
                .demands
                .or(self.demands.first().map(|_| error.clone()));
            self.doubts.uplinks = self.doubts.uplinks.or(self.uplinks.first().map(|_| error));
        }
        if !self.without_line.is_empty() {
            let nodes = counted(self.without_line.len(), "node");
            notes.push(format!("took an `uplink` of 0 as none, for {nodes}"));
        }
        let dead = self
            .without_line
            .into_iter()
            .find(|(id, _)| draft.marks_gateway(id));
        self.doubts.uplinks = self.doubts.uplinks.or(dead.map(|(_, error)| error));
        let is_one = |(_, setting): &(_, NodeSetting<'_>)| match setting {
            NodeSetting::Uplink(line) => line.down.value == 1.0 && line.down.unit.is_none(),
            _ => false,
        };
        if !self.uplinks.is_empty() && self.uplinks.iter().all(is_one) {
            notes.push("took every `uplink` of 1 as a speed; if it only marks a gateway, call it `gateway`".to_owned());
        }
        if self.flagged > 0 {
            let nodes = counted(self.flagged, "node");
            notes.push(format!(
                "did not use the `uplink` of {nodes}, which is a yes and no speed"
            ));
        }
        let Doubts {
            demands, uplinks, ..
        } = self.doubts;
        if let Some(error) = demands.as_ref().or(uplinks.as_ref()).filter(|_| is_strict) {
            return Err(error.clone());
        }
        // What a table of nodes gives replaces a doubt about the file of links.
        if demands.is_some() || !self.demands.is_empty() {
            set_all(draft, ("demand", &self.demands), demands.as_ref(), notes)?;
            draft.doubts.demands = demands;
        }
        if uplinks.is_some() || !self.uplinks.is_empty() {
            set_all(draft, ("uplink", &self.uplinks), uplinks.as_ref(), notes)?;
            draft.doubts.uplinks = uplinks;
        }
        Ok(())
    }
}

/// Gives the nodes one attribute, unless it is in doubt.
fn set_all(
    draft: &mut Draft,
    (attribute, settings): (&str, &[(String, NodeSetting<'_>)]),
    doubt: Option<&InputError>,
    notes: &mut Notes,
) -> Result<(), InputError> {
    if let Some(error) = doubt {
        notes.push(format!(
            "did not use the nodes' {attribute}s: {}",
            error.cause()
        ));
        return Ok(());
    }
    notes.routine(format!(
        "took the {attribute} of {}",
        counted(settings.len(), "node")
    ));
    settings
        .iter()
        .try_for_each(|(id, setting)| draft.set(id, *setting))
}
