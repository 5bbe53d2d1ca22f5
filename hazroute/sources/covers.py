"""Covering problems from files and from Python objects."""

import re
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from hazroute import notices
from hazroute.errors import InputError
from hazroute.support import limits
from hazroute.support.arrays import Floats, numbered, runs
from hazroute.support.words import fold, quoted
from hazroute.tables import columns, encoding, fates, files, ids
from hazroute.tables.options import Reading
from hazroute.tables.read import WORKBOOKS, read_table, value_columns
from hazroute.tables.table import Table

_SET_WORDS = {"set", "sets", "site", "sites", "tower", "towers", "facility", "station", "candidate"}


class Problem(NamedTuple):
    """A sparse matrix of rows by sets, with names."""

    matrix: Any
    costs: Floats
    row_ids: list[str]
    set_ids: list[str]


def _counted(size: int) -> list[str]:
    return [str(i + 1) for i in range(size)]


def _from_pairs(rows: Any, sets: Any, costs: Floats, row_ids: list[str], set_ids: list[str]) -> Problem:
    limits.check(len(rows), limits.MATRIX_CELLS, "the number of entries", "split the problem")
    matrix = sparse.coo_array((np.ones(len(rows), bool), (rows, sets)), (len(row_ids), len(set_ids)))
    return Problem(matrix.tocsr(), costs, row_ids, set_ids)


def read_problem(source: Any, reading: Reading, sets_are: str | None) -> Problem:
    if isinstance(source, Mapping):
        if any(isinstance(rows, str) or not hasattr(rows, "__iter__") for rows in source.values()):
            raise InputError("each set must map to a list of its members")
        return _from_members([str(name) for name in source], [list(map(str, rows)) for rows in source.values()], None)
    if not files.is_path(source) and not hasattr(source, "columns"):
        return _from_array(source, sets_are)
    if files.is_path(source) and files.suffix(path := files.existing(source)) not in (*WORKBOOKS, ".parquet"):
        data = files.read_bytes(path)
        head = data[:200].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe")
        if re.match(rb"\s*[0-9]+\s+[0-9]", head) and files.suffix(path) not in (".csv", ".tsv"):
            return parse_or_library(encoding.decode(data, path.name, reading), path.name)
    table = read_table(source, reading, "sets", ("set", "cost", "members"))
    members = table.find("members")
    if members is not None and sets_are is None and table.find("set") is not None:
        return _from_set_table(table, members)
    return _from_ones(table, sets_are, may_lack_header=not hasattr(source, "columns"))


def parse_or_library(text: str, name: str) -> Problem:
    """Both of its forms begin with the numbers of rows and of sets, and count from 1."""
    if odd := re.search(r"(?<!\S)(?![0-9]{1,15}(\.[0-9]{1,15})?(?!\S))\S+", text):
        line = len(text[: odd.end()].splitlines())
        raise InputError(f"{name}, line {line}: {quoted(odd[0])} is not a number of an OR-Library file")
    values = np.array(text.split(), float)
    if len(values) < 2 or (values[:2] % 1).any() or values[:2].min() < 1:
        raise InputError(f"{name} must begin with its numbers of rows and of sets")
    rows, sets = map(int, values[:2])
    forms, faults = [_by_rows, _by_sets][:: -1 if "rail" in name.lower() else 1], []
    for form in forms:
        try:
            return form(values, rows, sets, name)
        except InputError as error:
            faults.append(error)
    raise faults[0]


def _by_sets(values: Floats, rows: int, sets: int, name: str) -> Problem:
    """The rail files: for each set its cost, a count and its rows."""
    numbers, starts, at = values.tolist(), [], 2
    for own in range(1, sets + 1):
        if at + 1 >= len(numbers) or numbers[at + 1] % 1 or at + 1 + numbers[at + 1] >= len(numbers):
            raise InputError(f"{name} is cut off or out of step in set {own:,} of {sets:,}")
        starts.append(at)
        at += 2 + int(numbers[at + 1])
    owner, place = runs(values[np.array(starts) + 1].astype(int))
    listed = values[np.array(starts)[owner] + 2 + place]
    if at < len(values) or rows > len(values) or ((listed < 1) | (listed > rows) | (listed % 1 > 0)).any():
        raise InputError(f"{name} does not hold {sets:,} sets of rows from 1 to {rows:,}; check its first line")
    return _from_pairs(listed.astype(np.int64) - 1, owner, values[starts], _counted(rows), _counted(sets))


def _by_rows(values: Floats, rows: int, sets: int, name: str) -> Problem:
    """Each set's cost; then for each row a count and its sets."""
    if 2 + sets + rows > len(values):
        raise InputError(f"{name} is cut off: it is too short for {rows:,} rows and {sets:,} sets")
    at, lists = 2 + sets, []
    for row in range(1, rows + 1):
        if at >= len(values) or values[at] % 1 or at + values[at] >= len(values):
            raise InputError(f"{name} is cut off or out of step in row {row:,} of {rows:,}")
        listed = values[at + 1 : at + 1 + int(values[at])]
        if (bad := (listed < 1) | (listed > sets) | (listed % 1 > 0)).any():
            raise InputError(f"{name}, row {row:,}: there is no set {listed[bad][0]:g}; they run from 1 to {sets:,}")
        lists.append(listed.astype(np.int64) - 1)
        at += 1 + len(listed)
    if at < len(values):
        raise InputError(f"{name} has {len(values) - at:,} numbers after its last row; check its first line")
    row_of = np.repeat(np.arange(rows), [len(listed) for listed in lists])
    return _from_pairs(row_of, np.concatenate(lists), values[2 : 2 + sets], _counted(rows), _counted(sets))


def _from_array(source: Any, sets_are: str | None) -> Problem:
    try:
        matrix = sparse.coo_array(source if sparse.issparse(source) else np.asarray(source, float))
    except (ValueError, TypeError):
        matrix = None
    if matrix is None or matrix.ndim != 2 or 0 in matrix.shape or not np.isin(matrix.data, (0, 1)).all():
        raise InputError("the covering matrix must have two dimensions and hold only 0 and 1")
    matrix = matrix.T if sets_are == "rows" else matrix
    return Problem(matrix.tocsr(), np.ones(matrix.shape[1]), *map(_counted, matrix.shape))


def _from_members(names: list[str], members: list[list[str]], costs: Floats | None) -> Problem:
    set_ids, set_of = numbered(names)
    row_ids, rows = numbered(ids.tidy([member for listed in members for member in listed]))
    if not row_ids:
        raise InputError("no set has any members")
    set_costs = np.ones(len(set_ids))
    set_costs[set_of] = 1 if costs is None else costs
    return _from_pairs(rows, np.repeat(set_of, [len(listed) for listed in members]), set_costs, row_ids, set_ids)


def _from_set_table(table: Table, column: int) -> Problem:
    """A row for each set with a list of members, or a row for each member of each set."""
    names, cost, cells = table.ids(table.need("set")), table.find("cost"), table.cells[column]
    costs = None if cost is None else table.numbers(cost)
    if cost is not None and costs is not None:
        _, first, owner = np.unique(names, return_index=True, return_inverse=True)
        table.refuse(costs != costs[first][owner], cost, "an earlier row gives this set another cost")
    listed = len(set(names)) == len(names)
    marks = next((own for own in ("[;|]", ",") if any(re.search(own, cell) for cell in cells)), ";" * (not listed))
    parting = rf"\s*{marks}\s*" if marks else r"\s+"
    if marks == "[;|]" and (mixed := next((cell for cell in cells if "," in cell), None)):
        if re.search(r",\S", mixed) or not re.search("[^\\W\\d]", mixed):  # no name is written so
            parting = r"\s*[;,|]\s*"
        else:
            notices.warn("members-split", f"{table.name}: the comma in {quoted(mixed)} was taken as part of a name.")
    worded = next((cell for cell in cells if re.search(r"[^\W\d]{2} [^\W\d]{2}", cell)), None)
    if worded and parting == r"\s+":
        notices.warn(
            "members-split",
            f"{table.name}: {quoted(worded)} was split at its spaces. If that is wrong, part members by ;",
        )
    fates.review(table, "sets", "members", fates.lacking("cost"))
    return _from_members(names, [list(filter(None, re.split(parting, cell))) for cell in cells], costs)


def _from_ones(table: Table, sets_are: str | None, *, may_lack_header: bool) -> Problem:
    """A 0/1 table. Its columns are the sets, unless it has a cost column or its labels' header says otherwise."""
    if may_lack_header and set(table.headers) <= {"0", "1", "0.0", "1.0"}:
        table.cells = [[header, *cells] for header, cells in zip(table.headers, table.cells)]
        table.rows, table.headers, table.typed = np.r_[table.rows[0] - 1, table.rows], _counted(len(table.cells)), {}
    label, cost = table.label_column(), table.find("cost")
    if label is None and cost != 0 and table.is_numeric(0) and table.numbers(0, blank=True).max() > 1:
        label = 0
    if label is not None and table.headers[label] and set(table.cells[label]) <= {"0", "1"} and len(table) > 2:
        label = None  # a set with a name like "site 1"
    labels = _counted(len(table)) if label is None else table.ids(label, unique=True)
    says_rows = cost is not None or (label is not None and fold(table.headers[label]) in _SET_WORDS)
    by_row = sets_are == "rows" or (not sets_are and says_rows)
    used, names = value_columns(table, (label, cost), "set" if not by_row else "row")
    values = np.column_stack([table.numbers(i, blank=True) for i in used])
    is_cost = np.array([bool(columns.matches([label], "cost")) and not by_row for label in labels])
    for i, cells in zip(used, values.T):
        table.refuse(is_cost & np.isnan(cells), i, "a cost is needed")
        table.refuse(~is_cost & (cells > 0) & (cells != 1), i, "write 0 or 1. For distances, use site `--matrix`")
    down, across = np.nonzero(values[~is_cost] == 1)
    labels = [label for label, skip in zip(labels, is_cost) if not skip]
    if by_row:
        return _from_pairs(across, down, np.ones(len(labels)) if cost is None else table.numbers(cost), names, labels)
    return _from_pairs(down, across, values[is_cost][0] if is_cost.any() else np.ones(len(used)), labels, names)
