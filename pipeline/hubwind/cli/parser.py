"""The command line. Only the standard library is imported, so that --help is quick."""

import argparse
import re
from typing import Any, NoReturn

from hubwind.cli.flags import ARGUMENTS
from hubwind.domain.errors import HubwindError, suggestion
from hubwind.version import __version__


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        super().__init__(argument_default=argparse.SUPPRESS, allow_abbrev=False, **options)
        self._negative_number_matcher = re.compile(r"^-\.?\d")  # so that --bbox -10,50,10,60 is a value

    def error(self, message: str) -> NoReturn:
        raise HubwindError(message, f"see {self.prog} --help")


def parse(arguments: list[str]) -> tuple[str, dict[str, Any]]:
    """The command, and the arguments that were given."""
    parser = _Parser(
        prog="hubwind", description="Offshore hub-height wind maps from reanalysis fields at the sea surface."
    )
    parser.add_argument("--version", action="version", version=f"hubwind {__version__}")
    commands, parsers = parser.add_subparsers(dest="command", required=True, metavar="COMMAND"), {}
    for name, (summary, (positional, shown, count), output, options) in ARGUMENTS.items():
        command = parsers[name] = commands.add_parser(
            name, help=summary, description=f"{summary[0].upper()}{summary[1:]}."
        )
        if positional:
            command.add_argument(positional, metavar=shown, nargs=count)  # type: ignore[arg-type]
        if output:
            command.add_argument("-o", "--output", metavar=output, help="what to write", required=name == "export")
        for flag, value, text, more in options:
            shown_as: dict[str, Any] = {"metavar": value} if value else {}
            command.add_argument(flag, help=text, **shown_as, **more)
    if not arguments or arguments[0] not in parsers:
        parser.parse_args(arguments)
    found, rest = parsers[arguments[0]].parse_known_intermixed_args(arguments[1:])
    if rest:
        flags = [flag for flag, *_ in ARGUMENTS[arguments[0]][3]]
        raise HubwindError(
            f"unknown argument {rest[0]}", suggestion(rest[0], flags) if flags else f"see hubwind {arguments[0]} --help"
        )
    given = {key: value for key, value in vars(found).items() if value != []}
    return arguments[0], {
        key: dict(value) if isinstance(value, list) and isinstance(value[0], tuple) else value
        for key, value in given.items()
    }
