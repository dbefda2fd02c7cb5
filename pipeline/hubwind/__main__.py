"""`python -m hubwind`."""

from hubwind.cli.main import run

run()
