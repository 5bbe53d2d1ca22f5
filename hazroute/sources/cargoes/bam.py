"""ADR's Table A, as BAM's Datenbank GEFAHRGUT exports it: a row for each entry of a UN number."""

import re
from collections import defaultdict
from dataclasses import replace

from hazroute.errors import InputError
from hazroute.rules.loads import Cargo, strictest_code, tunnel_letters
from hazroute.sources.cargoes.built_in import FORBIDDEN, built_in, class_named, is_flammable, of_class, pollutes_water
from hazroute.tables import columns, fates, ids
from hazroute.tables.table import Table

_FORBIDDEN, _EXEMPT = "0", "2"  # in N_VERBOT


def is_bam(table: Table) -> bool:
    return all(columns.named(table.headers, name) is not None for name in ("S_UNNR", "S_KLASSE", "S_TUNNEL_CODE"))


def _cells(table: Table, name: str, role: str) -> list[str]:
    table.use(column := columns.named(table.headers, name), role)
    return [""] * len(table) if column is None else ids.tidy(table.cells[column])


def _class(kind: str, code: str, label: str) -> str:
    """Explosives have their division in the classification code, and gases in their first label."""
    return class_named(
        code[:3] if kind == "1" and code[:2] == "1." else label if kind == "2" and label[:2] == "2." else kind
    )


def read_bam(table: Table) -> list[Cargo]:
    """A cargo for each number, with the strictest of its entries. Distances are the built-in ones, or its class's."""
    names, kinds, groups = (
        _cells(table, *own) for own in (("S_NAME", "name"), ("S_KLASSE", "class"), ("S_KLASSIFIZIERUNGSCODE", "class"))
    )
    codes, bans = _cells(table, "S_TUNNEL_CODE", "tunnel_code"), _cells(table, "N_VERBOT", "carriage")
    labels = [
        [own for cell in row for own in re.findall(r"^\(?([0-9](?:\.[0-9]|A)?)", cell)]
        for row in zip(*(_cells(table, f"S_KENN{i}", "labels") for i in (1, 2, 3, 4)))
    ]
    rows, classes = defaultdict(list), []
    for row, number in enumerate(_cells(table, "S_UNNR", "un_numbers")):
        try:
            classes.append(_class(kinds[row], groups[row], next(iter(labels[row]), "")))
        except InputError:
            raise InputError(f"{table.where(row)}: S_KLASSE is no class of ADR") from None
        if not number.isdigit() or (codes[row] and tunnel_letters(codes[row]) is None):
            raise InputError(f"{table.where(row)}: S_UNNR is no UN number, or S_TUNNEL_CODE is no tunnel code")
        rows[number.zfill(4)].append(row)
    known, found = {number: cargo for cargo in built_in() for number in cargo.un_numbers}, []
    for number, own in rows.items():
        kind = classes[own[0]] if len({classes[row] for row in own}) == 1 else classes[own[0]][0]
        general, carried = of_class(kind), [row for row in own if bans[row] != _FORBIDDEN]
        marks = [labels[row] or [kind] for row in carried if bans[row] != _EXEMPT]
        cargo = replace(
            known.get(number, general),
            name=f"UN {number} {names[own[0]]}".strip(),
            aliases=(),
            un_numbers=(number,),
            # An empty code is no permission.
            tunnel_code=strictest_code(
                codes[row] or ("-" if bans[row] == _EXEMPT else general.tunnel_code) for row in own
            ),
            flammable=any(map(is_flammable, marks)),
            pollutes_water=any(map(pollutes_water, marks)),
            tunnel_source=table.name,
            hazard_source="by its labels",
            may_be_carried=bool(carried) and (any(bans) or number not in FORBIDDEN),
        )
        found.append(cargo)
    fates.review(table, "cargo table", "bam", message=f"{table.name} was read as BAM's export of ADR.", quiet=True)
    return found
