"""``hazroute cargo``."""

import json
from dataclasses import asdict
from typing import Annotated

import typer

import hazroute
from hazroute import notices
from hazroute.cli import terminal
from hazroute.cli.options import Reading, Text, Texts, Units, flag
from hazroute.errors import InputError
from hazroute.support import words


def cargo(
    *,
    word: Annotated[Texts, typer.Argument(help="Part of a name, a UN number or a class.", show_default=False)] = None,
    reading: Reading,
    cargo_table: Annotated[Text, flag("Options", "FILE", "Your own cargoes.")] = None,
    as_json: Annotated[bool, flag("Options", None, "Print JSON.", "--json")] = False,
    units: Units = None,  # with_groups serves it
) -> None:
    """List or search the cargoes that --cargo knows."""
    from hazroute.sources.cargoes.load import search

    with notices.collecting() as told:
        cargoes = hazroute.list_cargoes(cargo_table, **reading.keywords())
    if word and not (cargoes := tuple(search(cargoes, " ".join(word)))):
        raise InputError(f"no cargo matches {words.quoted(' '.join(word))}; any UN number works with --hazard-class")
    terminal.tell_notices(notices.finished(told))
    if as_json:
        print(json.dumps({"schema": 1, "kind": "cargoes", "cargoes": [asdict(found) for found in cargoes]}))
        return
    rows = [
        (
            " / ".join((found.name, *found.aliases)),
            ", ".join(found.un_numbers),
            words.distance(found.buffer_m),
            found.tunnel_code if found.may_be_carried else "forbidden",
            found.hazard_class or "",
            found.erg_guide or "",
            *("yes" if value else "no" for value in (found.flammable, found.pollutes_water)),
        )
        for found in cargoes
    ]
    terminal.table(("Cargo", "UN", ">Buffer", "Tunnel", "Class", "ERG", "Flammable", "Pollutes water"), rows)
    sources = [(found.name, found.buffer_source, found.tunnel_source, found.hazard_source) for found in cargoes]
    if word:
        terminal.table(("Sources", "Buffer", "Tunnel code", "Flammable, pollutes water"), sources)
    terminal.say(
        "Built-in codes are from ADR 2025, and buffers from the ERG 2024; `hazroute cargo WORD` gives sources."
    )
    terminal.say("Check these against your transport document; each can be overridden.")
