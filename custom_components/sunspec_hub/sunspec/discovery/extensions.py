"""Recognise a vendor's extensions in what the probes read."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
import re

from ..models.codec import SIZES, Field, Scalar, decode_at
from ..polling.batch import STATED_SWAP, within
from ..profile.types import Identity, Kind, Profile, Run
from ..vendors.extension import Extension, Found, Register
from ..vendors.registry import vendor_of
from .chain import registers_in

type Probed = Mapping[int, tuple[int, ...]]

# Vendors send the largest float, of either sign, for "no value".
_ANY_FLOAT = (-1e30, 1e30)


def extensions_of(profile: Profile) -> list[Extension]:
    """Return the extensions that this hardware may have."""
    identity = profile.identity
    return [
        extension
        for extension in vendor_of(identity).extensions
        if profile.root.kind is Kind.INVERTER
        and re.search(extension.product, identity.model or "", re.IGNORECASE)
    ]


def recognised(
    extensions: list[Extension], identity: Identity, probed: Probed
) -> Iterator[tuple[Extension, Found]]:
    """Yield the extensions that are there, each with what it read."""
    names: set[str | None] = {None}
    image = registers_in(probed)
    for extension in extensions:
        if extension.after in names and all(
            run.address in probed for run in extension.runs
        ):
            found: dict[str, Scalar] = {}
            for register in extension.registers:
                if found.get(register.tag) is None:
                    found[register.tag] = _value(extension, register, image)
            if extension.present(found, identity):
                names.add(extension.name)
                yield extension, found


def run_of(extension: Extension, register: Register) -> Run:
    """Return the run that holds a register."""
    return next(run for run in extension.runs if register.address in range(*run.span))


def field_of(extension: Extension, register: Register) -> Field:
    """Return how a register is stored."""
    stated = run_of(extension, register).order_at is not None
    return Field(
        address=register.address,
        type=register.type,
        length=register.length or SIZES[register.type] or 0,
        scale=register.scale,
        word_order="auto" if stated else extension.word_order,
        missing=register.missing,
    )


def bounds_of(register: Register) -> tuple[float, float] | None:
    """Return the range outside which a register has no value."""
    return register.bounds or (_ANY_FLOAT if register.type == "float32" else None)


def decode_in(run: Run, source: Field, image: Mapping[int, int]) -> Scalar:
    """Decode a field of a run, in the word order that the image states for it."""
    if run.order_at is not None:
        if (swapped := STATED_SWAP.get(image.get(run.order_at, -1))) is None:
            return None
        source = replace(source, word_order="little" if swapped else "big")
    return decode_at(source, image)


def _value(
    extension: Extension, register: Register, image: Mapping[int, int]
) -> Scalar:
    source = field_of(extension, register)
    value = decode_in(run_of(extension, register), source, image)
    return within(bounds_of(register), value)
