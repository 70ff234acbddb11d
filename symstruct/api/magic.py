"""The `%%deriv` cell magic, which `%load_ext symstruct` registers."""

from __future__ import annotations

import sys
from typing import Any

from ..language.errors import DerivationError
from .derivation import Derivation, parse


def register(shell: Any) -> None:
    def deriv(line: str, cell: str) -> Derivation | None:
        """Check the cell as a derivation and show it. `%%deriv beam` also names it `beam`."""
        try:
            derivation = parse(cell)
            derivation.check()
        except DerivationError as error:
            print(error, file=sys.stderr)
            return None
        if line.strip():
            shell.user_ns[line.strip()] = derivation
        return derivation

    shell.register_magic_function(deriv, "cell")
