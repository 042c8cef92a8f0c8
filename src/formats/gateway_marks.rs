//! Which nodes a file marks as gateways.
//!
//! `gateway` may also hold the gateway that a node uses, or a word in any language. Such a file marks
//! no node, and is refused only if its marks are asked for.

use super::columns::yes_or_no;
use crate::error::InputError;
use crate::network::Notes;
use crate::network::draft::{Draft, NodeSetting};
use crate::network::suggest::quoted;

const FIX: &str =
    "write yes for each gateway and no or nothing for the rest, or name each with --gateway ID";

struct Mark {
    id: String,
    text: String,
}

#[derive(Default)]
pub(super) struct GatewayMarks {
    /// From `is_gateway`.
    sure: Vec<Mark>,
    /// From `gateway`, for the nodes without that.
    unsure: Vec<Mark>,
}

impl GatewayMarks {
    pub fn add(&mut self, id: &str, is_gateway: Option<String>, gateway: Option<String>) {
        let mark = |text| Mark {
            id: id.to_owned(),
            text,
        };
        match is_gateway {
            Some(text) => self.sure.push(mark(text)),
            None => self.unsure.extend(gateway.map(mark)),
        }
    }

    pub fn finish(mut self, draft: &mut Draft, notes: &mut Notes) -> Result<(), InputError> {
        let mut doubt =
            unknown_word(&self.unsure, draft).or_else(|| all_name_one(&self.unsure, draft));
        if !self.sure.is_empty() {
            // Beside `is_gateway`, a map means by `gateway` the one that a node uses.
            self.unsure.retain(|_| doubt.is_none());
            doubt = unknown_word(&self.sure, draft);
        }
        if let Some(cause) = doubt {
            notes.push(format!("took no node as marked: {cause}"));
            draft.doubts.gateway_marks = Some(InputError::new(cause, FIX).at("--gateways"));
            return Ok(());
        }
        (self.sure.iter().chain(&self.unsure))
            .filter(|mark| yes_or_no(&mark.text) == Some(true))
            .try_for_each(|mark| draft.set(&mark.id, NodeSetting::Gateway))
    }
}

fn unknown_word(marks: &[Mark], draft: &Draft) -> Option<String> {
    let Mark { id, text } = marks.iter().find(|mark| yes_or_no(&mark.text).is_none())?;
    let guess = match draft.has_node(text) {
        true => ", but a node's id",
        false => "",
    };
    let [id, text] = [id, text].map(|text| quoted(text));
    Some(format!(
        "the gateway mark {text} of the node {id} is neither yes nor no{guess}"
    ))
}

/// The id 1 is also a yes. It is in doubt if most nodes have it, but the node 1 does not, and no
/// other node has anything else.
fn all_name_one(marks: &[Mark], draft: &Draft) -> Option<String> {
    let is_one = |text: &str| text.parse() == Ok(1.0);
    let ones = marks.iter().filter(|mark| is_one(&mark.text)).count();
    let fits = marks
        .iter()
        .all(|mark| is_one(&mark.text) != is_one(&mark.id));
    (fits && 2 * ones > draft.node_count() && draft.has_node("1")).then(|| {
        format!("the gateway mark 1 of {ones} nodes could be a yes, or the id of the gateway that they use")
    })
}
