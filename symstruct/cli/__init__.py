"""The commands: arguments and printing only. Heavy modules load inside the command that needs them."""

from __future__ import annotations

import io
import sys

from . import (
    checking,
    kernels,
    pages,
    structures,
    teaching,
    theories,
    trusses,
)  # each registers its commands
from .app import app

__all__ = ["checking", "kernels", "main", "pages", "structures", "teaching", "theories", "trusses"]


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a console's code page may lack a letter
            stream.reconfigure(errors="backslashreplace")
    app(prog_name="symstruct")
