//! The mistakes that several readers report alike.

use crate::error::{InputError, Setting};
use crate::network::suggest::{nearest, quoted};

pub(super) const WRONG_KIND_FIX: &str =
    "give the kind of value that is expected; numbers take no quotes";

impl InputError {
    pub(super) fn repeated_key(key: &str) -> Self {
        Self::new(
            format!("the key {} is given twice", quoted(key)),
            "keep one of them",
        )
    }

    pub(super) fn missing_key(owner: &str, key: &str) -> Self {
        Self::new(format!("{owner} has no `{key}`"), format!("add `{key}`"))
    }

    /// A link of a graph file names a node that is not in its list.
    pub(super) fn unlisted_node<'a>(id: &str, listed: impl Iterator<Item = &'a str>) -> Self {
        let fix = match nearest(id, listed) {
            Some(meant) => format!(
                "did you mean {}? If not, add it to the nodes",
                quoted(meant)
            ),
            None => "add it to the nodes, or remove the link".to_owned(),
        };
        Self::new(
            format!("the node {} is not among the graph's nodes", quoted(id)),
            fix,
        )
    }

    /// Adds a remark to the fix.
    pub(super) fn with_hint(self, hint: &str) -> Self {
        self.and_fix(&format!(" ({hint})"))
    }

    /// Names the flag of the setting that mends the mistake.
    pub(super) fn with_flag(self) -> Self {
        let flag = match self.setting() {
            Some(Setting::Plan) | None => return self,
            Some(Setting::Source) => ", or give --source ID",
            Some(Setting::Sink) => ", or give --sink ID",
            Some(Setting::Gateway) => {
                ", or give --gateway ID, or --gateways for those that the file marks"
            }
            Some(Setting::Traffic) => {
                " (--download, --upload, --all-sinks, --sink ID or --source ID)"
            }
            Some(Setting::Merge) => " with --merge mean, max, min or last",
            Some(Setting::Unit) => " (or --unit)",
        };
        self.and_fix(flag)
    }

    /// Puts a line number before the place.
    pub(super) fn on_line(self, line: usize) -> Self {
        let place = match self.place() {
            Some(place) => format!("line {line}, {place}"),
            None => format!("line {line}"),
        };
        Self::new(self.cause(), self.fix()).at(place)
    }
}
