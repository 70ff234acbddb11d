"""Units and dimensions. Every term is in SI; a unit is an exact factor to SI."""

from __future__ import annotations

import json
import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from importlib.metadata import version
from typing import Any

from symstruct_codegen.exact.terms import ONE, PI, Term, number
from symstruct_codegen.store import Cache, fingerprint

from .errors import did_you_mean
from .syntax import Expr

_BASE = {"[mass]": "kg", "[length]": "m", "[time]": "s", "[temperature]": "K", "[current]": "A"}
_BASE |= {"[substance]": "mol", "[luminosity]": "cd"}
_ADDED = ("psf = lbf/ft**2", "ksf = kip/ft**2", "plf = lbf/ft", "klf = kip/ft")
_COMMON = "m mm cm km in ft N kN MN lbf kip Pa kPa MPa GPa psi ksi kg t s K deg rad Hz J W"


@dataclass(frozen=True)
class Dimension:
    """Powers of the SI base units."""

    powers: tuple[tuple[str, Fraction], ...] = ()

    def __mul__(self, other: Dimension) -> Dimension:
        total = dict(self.powers)
        for name, power in other.powers:
            total[name] = total.get(name, Fraction(0)) + power
        return Dimension(tuple(sorted((n, p) for n, p in total.items() if p)))

    def __pow__(self, exponent: Fraction | int) -> Dimension:
        return Dimension(tuple((n, p * exponent) for n, p in self.powers if exponent))

    def __bool__(self) -> bool:
        return bool(self.powers)

    def __str__(self) -> str:
        """The SI unit, in newtons or pascals where that is what an engineer would write."""
        powers = dict(self.powers)
        force = powers.get("kg", Fraction(0))
        if force and powers.get("s") == -2 * force:
            length = powers.pop("m", Fraction(0)) - force
            del powers["kg"], powers["s"]
            stress = length == -2 * force
            powers = {"Pa" if stress else "N": force, "m": length * (not stress), **powers}
        above = [_raised(n, p) for n, p in powers.items() if p > 0]
        below = [_raised(n, -p) for n, p in powers.items() if p < 0]
        return "/".join(["*".join(above) or "1", *below]) if powers else ""

    def described(self) -> str:
        return f"in {self}" if self else "a pure number"


def _raised(name: str, power: Fraction) -> str:
    return (
        name if power == 1 else f"{name}^{power}" if power.denominator == 1 else f"{name}^({power})"
    )


PURE = Dimension()
LENGTH = Dimension((("m", Fraction(1)),))
FORCE = LENGTH * Dimension((("kg", Fraction(1)), ("s", Fraction(-2))))


@dataclass(frozen=True)
class Unit:
    scale: Term
    dimension: Dimension
    text: str

    @staticmethod
    def si(dimension: Dimension | None) -> Unit:
        return Unit(ONE, dimension or PURE, str(dimension or ""))


NO_UNIT = Unit.si(PURE)


def unit(e: Expr) -> Unit:
    """pint is only ever asked about one name, so it parses no expression."""
    scale, dimension = ONE, PURE
    for operator, factor in zip(e.text, e.args, strict=True):
        exponent = Fraction(1 if operator == "*" else -1)
        if factor.kind == "power":
            exponent *= _exponent(factor.args[1])
            factor = factor.args[0]
        if factor.kind == "number" and factor.text != "1":
            raise factor.place.error("a unit has no number in it but the 1 of `1/m`")
        part = (
            NO_UNIT
            if factor.kind == "number"
            else unit(factor)
            if factor.kind == "unit"
            else _named(factor)
        )
        scale *= ONE if part.scale is ONE else part.scale**exponent
        dimension *= part.dimension**exponent
    words = e.place.text.strip("[] ")
    return Unit(scale, dimension, "" if words == "1" else words)


def _exponent(e: Expr) -> Fraction:
    try:
        if len(e.text) < 8 and "e" not in e.text.lower() and abs(value := Fraction(e.text)) <= 24:
            return value
    except (ValueError, ZeroDivisionError):
        pass
    raise e.place.error(
        "this cannot be the power of a unit", "Use a small whole number or a fraction."
    )


@cache
def _registry() -> Any:
    import pint

    registry: Any = pint.UnitRegistry(non_int_type=Fraction)
    for definition in _ADDED:
        registry.define(definition)
    return registry


def _ask_pint(name: str) -> list[Any]:
    """Nothing for no unit; else the factor to SI (none for an offset scale) and the dimensions."""
    registry = _registry()
    for prefix, stem, _ in registry.parse_unit_name(name)[:1]:
        if not registry._units[stem].is_multiplicative:
            return [None, {}]
        units = registry.UnitsContainer({registry.get_name(prefix + stem): 1})
        base = registry.Quantity(Fraction(1), units).to_base_units()
        return [str(Fraction(base.magnitude)), {k: str(p) for k, p in base.dimensionality.items()}]
    return []


@cache
def _definition(name: str) -> list[Any]:
    """From the cache if possible, because pint takes half a second to load."""
    name = {"%": "percent", "°": "degree", "°C": "degC", "°F": "degF"}.get(name, name)
    if len(name) > 40:
        return []
    key = fingerprint(name, _ADDED, version("pint"))
    return json.loads(Cache("units").remembered(key, lambda: json.dumps(_ask_pint(name)).encode()))


def is_unit(name: str) -> bool:
    return bool(_definition(name))


def _named(e: Expr) -> Unit:
    if not is_unit(e.text):
        hint = (
            did_you_mean(e.text, _COMMON.split()) or "Write a product of units with its sign: kN*m."
        )
        raise e.place.error(f"`{e.text}` is not a unit", hint)
    factor, dimensions = _definition(e.text)
    if factor is None:
        hint = "For a difference of temperatures use K, delta_degC or delta_degF."
        raise e.place.error(f"`{e.text}` is not a multiple of an SI unit", hint)
    powers = ((_BASE.get(key, key), Fraction(p)) for key, p in dimensions.items())
    return Unit(_exact(Fraction(factor)), Dimension(tuple(sorted(powers))), e.text)


def _exact(factor: Fraction) -> Term:
    """pint holds pi to fifty digits; a degree must be pi/180 exactly."""
    turns = Fraction(float(factor) / math.pi).limit_denominator(10**6)
    is_angle = factor.denominator > 10**40 and turns and abs(turns * math.pi / factor - 1) < 1e-14
    return turns * PI if is_angle else number(factor)
