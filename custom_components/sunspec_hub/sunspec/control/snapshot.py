"""Points as they were read at one moment, and the words that would change them."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
import math
import struct

from ..errors import InvalidCommandError, WriteError
from ..models.codec import EXPONENTS, Field, decode_at, encode


@dataclass(frozen=True, slots=True)
class Snapshot:
    """A model's points, or a vendor's registers."""

    fields: Mapping[str, Field]
    registers: Mapping[int, int]
    digits: Collection[str] = ()
    """Flags that read back as the character "0" or "1"."""

    def get(self, name: str | None) -> float | None:
        """Return a point's value, if it has one."""
        field = self.fields.get(name or "")
        value = decode_at(field, self.registers) if field else None
        if not isinstance(value, int | float):
            return None
        return int(value) & 1 if name in self.digits else value

    def exponent(self, name: str) -> int | None:
        """Return a point's scale factor of this moment; None if the device gives none."""
        if (address := self.fields[name].scale_address) is None:
            return 0
        return EXPONENTS.get(self.registers.get(address, 0x8000))

    def words(self, name: str, value: float) -> list[int]:
        """Encode a value with the scale factor of this moment."""
        field = self.fields[name]
        if (exponent := self.exponent(name)) is None:
            raise WriteError("no_scale_factor")
        try:
            words = _encode(field.type, value, exponent)
        except (ValueError, OverflowError) as err:
            raise InvalidCommandError("does_not_fit", value=value) from err
        return words[::-1] if field.word_order == "little" else words

    def rounded(self, name: str, value: float) -> float | None:
        """Return what a point would read once it was given a value."""
        field = self.fields[name]
        written = dict(enumerate(self.words(name, value), field.address))
        return Snapshot(self.fields, {**self.registers, **written}).get(name)

    def holds(self, name: str, value: float) -> bool:
        """Tell whether a point holds a value, as closely as it can."""
        return self.rounded(name, value) == self.get(name)


def _encode(type_name: str, value: float, exponent: int) -> list[int]:
    if type_name != "float32":
        return encode(type_name, value, exponent)
    if not math.isfinite(value):
        raise ValueError(value)
    return list(struct.unpack(">2H", struct.pack(">f", value)))
