"""From the routes, slots and transmit rates that the caller holds to the JSON of a plan."""

import os
from collections.abc import Mapping
from typing import Any

from ._encoding import to_json
from ._errors import InputError
from ._ids import Ids, is_collection, relabel
from ._results import Solution


def as_plan(
    plan: Any, parts: Mapping[str, Any], ids: Ids
) -> tuple[str | None, str | os.PathLike[str]]:
    """The JSON with a name for it, or None with the path of a file."""
    parts = {key: value for key, value in parts.items() if value is not None}
    if isinstance(plan, Solution):
        plan = {"schedule": plan.schedule, "slots": plan.slots or None}
    if isinstance(plan, (str, os.PathLike)) and not parts:
        return None, plan
    if not isinstance(plan, Mapping | None):
        raise InputError(
            "the plan is not a dict, a solution, or a file by itself\n"
            "  fix: give one of those, or the keywords routes, slots and schedule"
        )
    keys = {**(plan or {}), **parts}
    slots, schedule = keys.pop("slots", None), keys.pop("schedule", None)
    keys = relabel({**keys, "schedule": schedule_entries(schedule, {})}, ids.text)
    keys["slots"] = [_slot(slot, ids) for slot in slots] if is_collection(slots) else slots
    return to_json(keys), "the plan"


def _slot(slot: Any, ids: Ids) -> dict[str, Any]:
    keys = slot if isinstance(slot, dict) else {"senders": slot}
    return keys | {"senders": ids.members(keys.get("senders"), ids.text)}


def schedule_entries(schedule: Any, whole: Mapping[str, float]) -> Any:
    """A list of entries. `whole` holds the further keys of a node that is given just one rate."""
    if hasattr(schedule, "columns"):
        return [row.dropna().to_dict() for _, row in schedule.astype(object).iterrows()]
    if not isinstance(schedule, Mapping):
        return list(schedule) if is_collection(schedule) else schedule
    entries = []
    for node, rates in schedule.items():
        if isinstance(rates, Mapping):
            entries += [{"node": node, "rate": own, "share": rates[own]} for own in rates]
        else:
            entries.append({"node": node, "rate": rates, **whole})
    return entries
