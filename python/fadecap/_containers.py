"""Dicts, graphs, tables and matrices as the contents of a file.

They are recognised by their methods, so NetworkX, pandas and NumPy need not be installed.
"""

import csv
import io
from collections.abc import Mapping
from typing import Any, NamedTuple

from . import _native
from ._encoding import to_flags, to_json
from ._errors import InputError
from ._ids import Ids, is_collection


class Content(NamedTuple):
    text: str
    name: str  # Stands in messages where a file's name would.


def as_content(data: Any, ids: Ids, keywords: dict[str, Any]) -> Content:
    """Adds the nodes to `ids`, and removes from `keywords` what it has acted on."""
    if isinstance(data, Mapping):
        return _instance(data, ids)
    if hasattr(data, "is_directed") and hasattr(data, "edges"):
        return _graph(data, ids)
    if keywords.get("matrix") is not None and is_collection(data):
        return _matrix(data, ids)
    if hasattr(data, "columns") and hasattr(data, "isna"):
        if "preset" in keywords or ("path_loss" in keywords and "nodes" in keywords):
            is_sites = not _has_ends(data, keywords)
        else:
            is_sites = "path_loss" in keywords
        return (_sites if is_sites else _table)(data, ids, keywords)
    if is_collection(data):
        raise InputError(
            "the matrix: nothing says what its cells hold\n"
            '  fix: give matrix="snr_db", "gain", "p", "etx" or "rssi";'
            ' a list of links goes in a dict, as {"links": [..]}'
        )
    raise InputError(
        f"a value of type {type(data).__name__} is not a network\n"
        "  fix: give a path, a dict, a NetworkX graph, a pandas table or a matrix"
    )


def as_node_table(nodes: Any, ids: Ids, column: Any) -> str:
    """What the keyword `nodes` holds, as JSON records."""
    if isinstance(nodes, Mapping) and all(isinstance(row, Mapping) for row in nodes.values()):
        return to_json([{**row, "id": ids.add_by_text(node)} for node, row in nodes.items()])
    if hasattr(nodes, "columns") and hasattr(nodes, "isna"):
        named = [flag.split("=", 1)[1] for flag in to_flags({"column": column})]
        return _sites(nodes, ids, {"column": [one for one in named if one.startswith("id=")]}).text
    raise InputError(
        "nodes: it is no table\n"
        '  fix: give a path, a pandas table, or a dict such as {"hall": {"uplink": 50}}'
    )


def _has_ends(table: Any, keywords: Mapping[str, Any]) -> bool:
    names = _column_names(table, dict(keywords))
    try:
        _native.end_columns(names, to_flags({"column": keywords.get("column")}))
    except InputError:
        return False
    return True


def _instance(data: Mapping[str, Any], ids: Ids) -> Content:
    is_node_link = "directed" in data
    rename = ids.add if is_node_link else ids.add_by_text
    # Nodes and links come first, so that their spelling of an id is the one that comes back.
    first = {key: data[key] for key in ("nodes", "links") if key in data}
    return Content(to_json(ids.instance({**first, **data}, rename)), "the dict")


def _node_link(nodes: list[Any], links: list[Any], is_directed: bool) -> str:
    return to_json({"directed": is_directed, "multigraph": False, "nodes": nodes, "links": links})


def _graph(graph: Any, ids: Ids) -> Content:
    nodes = [{**attributes, "id": ids.add(node)} for node, attributes in graph.nodes(data=True)]
    links = [
        {**attributes, "source": ids.add(sender), "target": ids.add(receiver)}
        for sender, receiver, attributes in graph.edges(data=True)
    ]
    return Content(_node_link(nodes, links, graph.is_directed()), "the graph")


def _cells(table: Any) -> list[list[Any]]:
    """Each kind of missing value becomes None, and no column takes another's type."""
    rows = table.astype(object).to_numpy().tolist()
    return [
        [None if is_missing else cell for cell, is_missing in zip(row, missing, strict=True)]
        for row, missing in zip(rows, table.isna().to_numpy().tolist(), strict=True)
    ]


def _column_names(table: Any, keywords: dict[str, Any]) -> list[str]:
    header = keywords.pop("header", None)
    if header is not None:
        header = header.split(",") if isinstance(header, str) else list(header)
        if len(header) != len(table.columns):
            raise InputError(
                f"the table: it has {len(table.columns)} columns, and header names {len(header)}\n"
                '  fix: give a role for each column, with "_" for one that is not used'
            )
    return [str(name) for name in (table.columns if header is None else header)]


def _check_distinct(names: list[str]) -> None:
    if len(set(names)) < len(names):
        raise InputError("the table: two columns have one name\n  fix: rename or drop one of them")


def _sites(table: Any, ids: Ids, keywords: dict[str, Any]) -> Content:
    """The index gives the ids if no column does."""
    names, rows = _column_names(table, keywords), _cells(table)
    _check_distinct([name for name in names if name != "_"])
    column = _native.site_id_column(names, to_flags({"column": keywords.get("column")}))
    if column is None:
        names, column = ["id", *names], 0
        rows = [[node, *row] for node, row in zip(table.index.tolist(), rows, strict=True)]
    for row in rows:
        row[column] = None if row[column] is None else _cell_id(row[column], ids)
    return Content(to_json([dict(zip(names, row, strict=True)) for row in rows]), "the table")


def _table(table: Any, ids: Ids, keywords: dict[str, Any]) -> Content:
    """Goes as node-link JSON, since the ids that the CSV reader respells could not be traced."""
    names = _column_names(table, keywords)
    columns = to_flags({"column": keywords.pop("column", None)})
    sender, receiver = _native.end_columns(names, columns)
    ends = ("--column=from=", "--column=to=")
    keywords["column"] = [flag.split("=", 1)[1] for flag in columns if not flag.startswith(ends)]
    others = [k for k, name in enumerate(names) if k not in (sender, receiver) and name != "_"]
    _check_distinct([names[k] for k in others])

    links = []
    for number, row in enumerate(_cells(table), start=1):
        if row[sender] is None or row[receiver] is None:
            raise InputError(
                f"the table: link {number}: a node id is missing\n"
                "  fix: fill it in, or drop the row"
            )
        link = {names[k]: row[k] for k in others}
        link["source"], link["target"] = (_cell_id(row[k], ids) for k in (sender, receiver))
        links.append(link)
    return Content(_node_link([], links, is_directed=True), "the table")


def _cell_id(cell: Any, ids: Ids) -> str:
    """pandas keeps the space after a comma, which would split a node in two."""
    return ids.add_by_text(cell.strip() if isinstance(cell, str) else cell)


def _matrix(matrix: Any, ids: Ids) -> Content:
    if hasattr(matrix, "isna") and hasattr(matrix, "columns"):
        rows, senders, receivers = _cells(matrix), list(matrix.index), list(matrix.columns)
    else:
        rows = matrix.tolist() if hasattr(matrix, "tolist") else list(matrix)
        senders = receivers = list(range(len(rows)))
    if not all(is_collection(row) and len(row) == len(rows) for row in rows):
        raise InputError(
            "the matrix: it is not square\n  fix: give a row and a column for each node"
        )
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(["node", *map(ids.add_by_text, receivers)])
    writer.writerows([ids.add_by_text(node), *row] for node, row in zip(senders, rows, strict=True))
    return Content(text.getvalue(), "the matrix")
