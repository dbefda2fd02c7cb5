"""The short help, the full help, and their examples."""

import contextlib
import re
import shlex
from pathlib import Path

import pytest

from hubwind.cli.flags import ARGUMENTS
from hubwind.cli.main import main
from hubwind.cli.parser import parse

each_command = pytest.mark.parametrize("name", ARGUMENTS)


@pytest.fixture
def help_of(capsys, monkeypatch):
    """What a command line prints on a terminal of 80 columns, before it stops with status 0."""
    monkeypatch.setenv("COLUMNS", "80")
    monkeypatch.setenv("PYTHON_COLORS", "0")

    def run(*arguments):
        with pytest.raises(SystemExit) as stop:
            main(list(arguments))
        assert stop.value.code == 0
        return capsys.readouterr().out

    return run


def flags_in(text):
    return re.findall(r"(?m)^  (?:-\w[^,\n]*, )?(--[\w-]+)", text)


def examples_in(text):
    return [shlex.split(line) for line in re.findall(r"(?m)^  hubwind (.*)", text)]


@each_command
def test_the_short_help_has_at_most_a_dozen_options_and_40_lines(help_of, name):
    text = help_of(name, "--help")
    assert len(flags_in(text)) <= 12
    assert len(text.splitlines()) <= 40


@each_command
def test_the_short_help_gives_the_purpose_and_ends_with_the_way_to_the_rest(help_of, name):
    text = help_of(name, "-h")
    assert ARGUMENTS[name].summary in " ".join(text.split())
    assert f"hubwind {name} --help-all" in text.splitlines()[-1]


@each_command
def test_the_full_help_has_every_flag(help_of, name):
    command = ARGUMENTS[name]
    expected = [flag.name for flag in command.flags] + ["--help", "--help-all", "--verbose"]
    expected += ["--output"] if command.output else []
    assert sorted(flags_in(help_of(name, "--help-all"))) == sorted(expected)


@each_command
@pytest.mark.parametrize("flag", ["--help", "--help-all"])
def test_the_examples_parse_and_show_the_command(help_of, name, flag):
    assert name in [parse(example)[0] for example in examples_in(help_of(name, flag))]


@pytest.mark.parametrize(
    ("name", "usage"), [("init", "[INPUT...] [-o CONFIG.toml]"), ("export", "MAP.nc -o "), ("sample", "DIRECTORY [")]
)
def test_the_usage_has_brackets_around_what_may_be_left_out(help_of, name, usage):
    assert help_of(name, "--help").startswith(f"usage: hubwind {name} {usage}")


def test_a_flag_that_the_short_help_leaves_out_still_works(help_of):
    assert "--charnock" not in help_of("map", "--help")
    assert parse(["map", "--charnock", "0.02"]) == ("map", {"charnock": "0.02"})


@pytest.mark.parametrize("arguments", ["map --charnock", "map --var u10", "map --xyzzy"])
def test_a_mistake_in_the_flags_points_to_the_full_help(cli, arguments):
    cli(*arguments.split()).refused("See hubwind map --help-all.")


@pytest.mark.parametrize("flag", ["--charnock", "--output", "--verbose", "--help-all"])
def test_a_misspelt_flag_is_matched_with_every_flag(cli, flag):
    cli("map", flag[:4] + flag[5:]).refused(f"Did you mean '{flag}'?")


@pytest.fixture(scope="module")
def sample_with_map(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sample")
    with contextlib.chdir(folder):
        assert main(["sample", "."]) == 0
        assert main(["map", "--config", "japan.toml"]) == 0
    return folder


@pytest.mark.slow
@pytest.mark.parametrize("name", [name for name in ARGUMENTS if name != "fetch"])  # A download needs the network.
def test_the_examples_run_on_the_sample(cli, help_of, sample_with_map, monkeypatch, name):
    monkeypatch.chdir(sample_with_map)
    for example in examples_in(help_of(name, "--help")):
        cli(*example).succeeded()
        if "-o" in example:
            assert Path(example[example.index("-o") + 1]).exists()
