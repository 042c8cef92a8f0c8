//! Reads plans and schedules from other algorithms.

use std::collections::BTreeMap;
use std::path::Path;

use serde::de::{self, IgnoredAny};
use serde::{Deserialize, Deserializer};
use serde_json::value::RawValue;

use super::json::{NO_MEMBER, cause_and_place, explain, scalar_text, slot_member};
use super::load::{display_name, load_text};
use crate::certificate::ScheduleEntry;
use crate::channel::Layer;
use crate::error::InputError;
use crate::network::SlotMember;
use crate::network::suggest::{choose_from, quoted};
use crate::study::score::{PlannedRate, PlannedSlot};
use crate::study::{Plan, Submission};

const KEYS: [&str; 3] = ["routes", "slots", "schedule"];
const PLAN_FIX: &str = r#"write JSON such as {"routes": [["s", "r", "d"]], "slots": [{"senders": ["s"]}, {"senders": ["r"]}]}"#;
const SCHEDULE_FIX: &str =
    r#"write JSON such as {"schedule": [{"node": "s", "rate": 1.5, "share": 1}]}"#;

/// Reads a plan for [`score`](crate::score): JSON with any of `routes`, `slots` and `schedule`. A stored
/// solution is a plan too. `-` is standard input.
///
/// # Errors
/// If the file cannot be read, or is no plan.
pub fn read_plan(path: impl AsRef<Path>) -> Result<Plan, InputError> {
    let path = path.as_ref();
    parse_plan(&load_text(path)?).map_err(|error| error.in_file(display_name(path)))
}

/// Like [`read_plan`], from the JSON text.
///
/// # Errors
/// If the text is no plan.
pub fn parse_plan(text: &str) -> Result<Plan, InputError> {
    #[derive(Deserialize)]
    struct File {
        routes: Option<Vec<Vec<Id>>>,
        slots: Option<Vec<Slot>>,
        schedule: Option<Vec<Entry>>,
    }
    let keys: BTreeMap<String, IgnoredAny> = parse(text, PLAN_FIX)?;
    // A slip in a key would lift a restriction unseen.
    if !keys.contains_key("format_version") {
        require_known(keys.keys().filter(|key| *key != "rate"), &KEYS)?;
    }
    let File {
        routes,
        slots,
        schedule,
    } = parse(text, PLAN_FIX)?;
    let ids = |route: Vec<Id>| route.into_iter().map(|id| id.0).collect();
    let plan = Plan {
        routes: routes.map(|routes| routes.into_iter().map(ids).collect()),
        slots: slots
            .map(|own| each("slots", own, Slot::planned))
            .transpose()?,
        schedule: schedule
            .map(|own| each("schedule", own, Entry::checked))
            .transpose()?,
    };
    if plan == Plan::new() {
        return Err(InputError::new(
            "it has no `routes`, `slots` or `schedule`",
            PLAN_FIX,
        ));
    }
    Ok(plan)
}

/// Takes `{"schedule": [..]}`, with an optional claimed `rate`, or the bare list. Other keys are ignored.
pub(crate) fn read_submission(path: &Path) -> Result<Submission, InputError> {
    #[derive(Deserialize)]
    struct File {
        schedule: Vec<Entry>,
        rate: Option<f64>,
    }
    let read = |text: &str| {
        let File { schedule, rate } = match text.trim_start().starts_with('[') {
            true => File {
                schedule: parse(text, SCHEDULE_FIX)?,
                rate: None,
            },
            false => parse(text, SCHEDULE_FIX)?,
        };
        let timed = |entry: Entry| match entry.planned() {
            PlannedRate {
                entry,
                has_share: true,
            } => Ok(entry),
            _ => Err(InputError::new("missing field `share`", SCHEDULE_FIX)),
        };
        Ok(Submission::new(each("schedule", schedule, timed)?, rate))
    };
    read(&load_text(path)?).map_err(|error: InputError| error.in_file(display_name(path)))
}

#[derive(Deserialize)]
#[serde(
    deny_unknown_fields,
    expecting = r#"a slot such as {"senders": ["a", "b"]}"#
)]
struct Slot {
    senders: Vec<IdOrLink>,
    share: Option<f64>,
    #[serde(default)]
    via: Vec<Option<String>>,
}

impl Slot {
    fn planned(mut self) -> Result<PlannedSlot, InputError> {
        if ![0, self.senders.len()].contains(&self.via.len()) {
            let fix = "give one for each, with null where none is needed";
            return Err(InputError::new("it has not one `via` for each sender", fix));
        }
        self.via.resize(self.senders.len(), None);
        Ok(PlannedSlot {
            share: self.share,
            members: self
                .senders
                .into_iter()
                .map(|own| own.0)
                .zip(self.via)
                .collect(),
        })
    }
}

#[derive(Deserialize)]
#[serde(expecting = r#"an entry such as {"node": "s", "rate": 1.5, "share": 1}"#)]
struct Entry {
    node: Id,
    via: Option<String>,
    rate: f64,
    share: Option<f64>,
    layers: Option<Vec<Layer>>,
    session: Option<usize>,
    #[serde(flatten)]
    others: BTreeMap<String, IgnoredAny>,
}

impl Entry {
    fn checked(self) -> Result<PlannedRate, InputError> {
        require_known(
            self.others.keys(),
            &["node", "via", "rate", "share", "layers", "session"],
        )?;
        Ok(self.planned())
    }

    fn planned(self) -> PlannedRate {
        PlannedRate {
            has_share: self.share.is_some(),
            entry: ScheduleEntry {
                via: self.via,
                layers: self.layers.unwrap_or_default(),
                session: self.session,
                ..ScheduleEntry::new(self.node.0, self.rate, self.share.unwrap_or(0.0))
            },
        }
    }
}

/// Text, or a number as it is written.
struct Id(String);

impl<'de> Deserialize<'de> for Id {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let id = scalar_text(<&RawValue>::deserialize(deserializer)?);
        let id = id.ok_or_else(|| de::Error::custom("expected a node id, as text or a number"))?;
        Ok(Self(id.into_owned()))
    }
}

struct IdOrLink(SlotMember);

impl<'de> Deserialize<'de> for IdOrLink {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let member = slot_member(<&RawValue>::deserialize(deserializer)?);
        member.map(Self).ok_or_else(|| de::Error::custom(NO_MEMBER))
    }
}

fn parse<'a, T: Deserialize<'a>>(text: &'a str, fix: &str) -> Result<T, InputError> {
    serde_json::from_str(text).map_err(|error| {
        if !error.is_data() {
            return explain(&error, text);
        }
        let (cause, place) = cause_and_place(&error);
        InputError::new(cause, fix).at(place)
    })
}

/// Converts a list, and says where in it a mistake is.
fn each<T, U>(
    key: &str,
    list: Vec<T>,
    convert: impl Fn(T) -> Result<U, InputError>,
) -> Result<Vec<U>, InputError> {
    let placed = |(index, own)| convert(own).map_err(|error| error.at(format!("{key}[{index}]")));
    list.into_iter().enumerate().map(placed).collect()
}

fn require_known<'a>(
    mut keys: impl Iterator<Item = &'a String>,
    known: &[&'a str],
) -> Result<(), InputError> {
    keys.find(|key| !known.contains(&key.as_str()))
        .map_or(Ok(()), |key| {
            let fix = choose_from(key, known.iter().copied());
            Err(InputError::new(
                format!("the key {} is unknown", quoted(key)),
                fix,
            ))
        })
}
