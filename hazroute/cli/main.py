"""The entry point, and how errors become exit codes."""

import gc
import io
import os
import re
import sys
from typing import Annotated, Any

import typer

from hazroute import notices
from hazroute.cli import batch, cache, cargo, check, cover, route, score, serve, site, terminal
from hazroute.cli.options import with_groups
from hazroute.errors import HazrouteError
from hazroute.spelling import speaking
from hazroute.support.version import VERSION
from hazroute.support.words import listing

app = typer.Typer(
    add_completion=False, pretty_exceptions_enable=False, context_settings={"help_option_names": ["-h", "--help"]}
)
_PLANNING = (route.route, score.score, batch.batch, site.site, serve.serve)
for _command in (*_PLANNING, cover.cover, check.check, cargo.cargo, cache.cache):
    app.command()(with_groups(_command))


@app.callback(invoke_without_command=True)
def _main(
    context: typer.Context, version: Annotated[bool, typer.Option("--version", help="Print the version.")] = False
) -> None:
    """Plan hazmat routes that pass few people, and site the emergency services that cover them.

    Try: hazroute route istanbul mugla --network sample:western-turkey --open
    """
    if version:
        print(f"hazroute {VERSION}")
    elif context.invoked_subcommand is None:
        print(context.get_help())


def _tell_repeats(command: Any, arguments: list[str]) -> None:
    """Of a flag that takes one value, the parser keeps the last without a word."""
    for own in getattr(command.commands.get(arguments[0] if arguments else ""), "params", ()):
        given = [
            word.partition("=")[2] or after
            for word, after in zip(arguments, [*arguments[1:], ""])
            if word.partition("=")[0] in own.opts and word.startswith("-")
        ]
        if len(set(given)) > 1 and not own.multiple and not getattr(own, "is_flag", False):
            message = f"{own.opts[0]} takes one value, so only {given[-1].strip()} was used, not {listing(given[:-1])}."
            notices.warn("option-unused", message, len(given) - 1)


def main(arguments: list[str]) -> int:
    # A leading space keeps a southern latitude or a negative id from being read as a flag.
    arguments = [f" {word}" if re.fullmatch(r"-[0-9.]+(\s*,\s*[-+0-9.]+)?", word) else word for word in arguments]
    try:
        with speaking("flags"), notices.collecting() as told:
            _tell_repeats(command := typer.main.get_command(app), arguments)
            return command(arguments, prog_name="hazroute", standalone_mode=False) or 0
    except HazrouteError as error:
        with speaking("flags"):
            terminal.tell_notices(notices.finished(told if error.exit_code == 3 else ()), notes=False)
        terminal.tell("Error", error, "bold red")
        return error.exit_code
    except MemoryError:
        terminal.tell("Error", "there is not enough memory for this; cut the inputs to your region", "bold red")
        return 2
    except (KeyboardInterrupt, typer.Abort):
        return 130
    except Exception as error:
        # Typer's usage errors have no public class that all its versions share.
        if not hasattr(error, "format_message"):
            raise
        terminal.tell("Error", f"{error.format_message()} See --help.", "bold red")
        return 2


def run() -> None:
    gc.set_threshold(100_000, 20)  # imports and tags make many objects that all stay alive
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
    try:
        code = main(sys.argv[1:])
        sys.stdout.flush()
    except BrokenPipeError:  # the reader has had enough, as with `| head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        code = 0
    gc.freeze()  # nor need they be sifted on the way out
    sys.exit(code)
