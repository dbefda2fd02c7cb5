"""The command line. Only the standard library is imported, so that --help is quick."""

import argparse
import difflib
import re
from functools import partial
from typing import Any, NoReturn

from hubwind.cli.flags import ARGUMENTS, Command
from hubwind.cli.option_flags import Flag, OneFile
from hubwind.domain.errors import HubwindError
from hubwind.domain.notes import issue
from hubwind.version import __version__


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        super().__init__(argument_default=argparse.SUPPRESS, allow_abbrev=False, **options)
        self._negative_number_matcher = re.compile(r"^-\.?\d")  # so that --bbox -10,50,10,60 is a value

    @property
    def long_flags(self) -> list[str]:
        return [flag for action in self._actions for flag in action.option_strings if flag.startswith("--")]

    def error(self, message: str) -> NoReturn:
        raise HubwindError(message, f"See {self.prog} {'--help' if self.add_help else '--help-all'}.")


class _ShowHelp(argparse.Action):
    """Print the text that the function `const` returns, and stop."""

    def __call__(self, parser: Any, namespace: Any, values: Any, option_string: str | None = None) -> None:
        print(self.const())
        parser.exit()


def _overview() -> _Parser:
    parser = _Parser(
        prog="hubwind",
        description="Make offshore wind maps at hub height from reanalysis fields at the sea surface.",
        epilog="Run hubwind COMMAND --help for the common options and examples, or --help-all for every option.",
    )
    parser.add_argument("--version", action="version", version=f"hubwind {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, command in ARGUMENTS.items():
        commands.add_parser(name, help=command.summary)
    return parser


def _parser_without_flags(name: str, command: Command) -> _Parser:
    """A parser that knows only what a command reads and writes."""
    usage = f"hubwind {name}"
    if command.positional:
        key, placeholder, count = command.positional
        usage += {"*": f" [{placeholder}...]", "?": f" [{placeholder}]", None: f" {placeholder}"}[count]
    needs_output = name == "export"  # The other commands can take it from the config.
    if command.output:
        usage += f" -o {command.output}" if needs_output else f" [-o {command.output}]"
    parser = _Parser(prog=f"hubwind {name}", usage=f"{usage} [options]", description=command.summary, add_help=False)
    if command.positional:
        parser.add_argument(key, metavar=placeholder, nargs=count, help=argparse.SUPPRESS)  # type: ignore[arg-type]
    if command.output:
        parser.add_argument(
            "-o", "--output", metavar=command.output, help="Where to write.", action=OneFile, required=needs_output
        )
    return parser


def _add(flag: Flag, section: Any) -> None:
    section.add_argument(flag.name, help=flag.help.replace("%", "%%"), **flag.settings)


def _parser_of(name: str, command: Command) -> _Parser:
    parser = _parser_without_flags(name, command)
    short, full = partial(_short_help, name, command), partial(_full_help, name, command)
    parser.add_argument("-h", "--help", action=_ShowHelp, nargs=0, const=short, help="Show the common options.")
    parser.add_argument("--help-all", action=_ShowHelp, nargs=0, const=full, help="Show all the options.")
    parser.add_argument("--verbose", action="store_true", help="Also print routine notes.")
    sections: dict[str, Any] = {"": parser}
    for flag in command.flags:
        if flag.section not in sections:
            sections[flag.section] = parser.add_argument_group(flag.section)
        _add(flag, sections[flag.section])
    return parser


def _examples(command: Command) -> str:
    """The examples are not wrapped, so that each can be copied as one line."""
    lines = [f"  hubwind {example}" for example in command.examples]
    heading = f"examples, after {command.examples_after}:" if command.examples_after else "examples:"
    return "\n".join([heading, *lines])


def _short_help(name: str, command: Command) -> str:
    parser = _parser_without_flags(name, command)
    for flag in command.common_flags():
        _add(flag, parser)
    return f"{parser.format_help()}\n{_examples(command)}\n\nRun hubwind {name} --help-all to see the other options."


def _full_help(name: str, command: Command) -> str:
    return f"{_parser_of(name, command).format_help()}\n{_examples(command)}"


def _table_of(option: str, pairs: list[tuple[str, str]]) -> dict[str, str]:
    table = dict(pairs)
    for name, value in pairs:
        if table[name] != value:
            issue(f"You gave {name} twice in {option}, so {table[name]} is used, and not {value}.")
    return table


def _unknown(argument: str, parser: _Parser) -> HubwindError:
    close = difflib.get_close_matches(argument.lower(), parser.long_flags, 1)
    cure = f"Did you mean {close[0]!r}?" if close else f"See {parser.prog} --help-all."
    return HubwindError(f"You gave an unknown argument {argument}.", cure)


def parse(arguments: list[str]) -> tuple[str, dict[str, Any]]:
    """Return the command, and the arguments that were given."""
    if not arguments or arguments[0] not in ARGUMENTS:
        _overview().parse_args(arguments)
    name = arguments[0]
    parser = _parser_of(name, ARGUMENTS[name])
    found, rest = parser.parse_known_intermixed_args(arguments[1:])
    if rest:
        raise _unknown(rest[0], parser)
    given = {key: value for key, value in vars(found).items() if value != []}
    return name, {
        key: _table_of(key, value) if isinstance(value, list) and isinstance(value[0], tuple) else value
        for key, value in given.items()
    }
