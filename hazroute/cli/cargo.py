"""``hazroute cargo``."""

import json
from dataclasses import asdict
from typing import Annotated

import hazroute
from hazroute import notices
from hazroute.cli import terminal
from hazroute.cli.options import Reading, Text, Units, flag
from hazroute.support import words


def cargo(
    *,
    reading: Reading,
    cargo_table: Annotated[Text, flag("Options", "FILE", "Your own cargoes.")] = None,
    as_json: Annotated[bool, flag("Options", None, "Print JSON.", "--json")] = False,
    units: Units = None,  # with_groups serves it
) -> None:
    """List the cargoes that --cargo knows, with the source of each figure."""
    with notices.collecting() as told:
        cargoes = hazroute.list_cargoes(cargo_table, **reading.keywords())
    terminal.tell_notices(notices.finished(told))
    if as_json:
        print(json.dumps({"schema": 1, "kind": "cargoes", "cargoes": [asdict(found) for found in cargoes]}))
        return
    rows = [
        (
            " / ".join((found.name, *found.aliases)),
            ", ".join(found.un_numbers),
            words.distance(found.buffer_m),
            found.tunnel_code,
            *("yes" if value else "no" for value in (found.flammable, found.pollutes_water)),
        )
        for found in cargoes
    ]
    terminal.table(("Cargo", "UN", ">Buffer", "Tunnel code", "Flammable", "Pollutes water"), rows)
    sources = [(found.name, found.buffer_source, found.tunnel_source, found.hazard_source) for found in cargoes]
    terminal.table(("Sources", "Buffer", "Tunnel code", "Flammable, pollutes water"), sources)
    terminal.say("Check these against your transport document; each can be overridden.")
