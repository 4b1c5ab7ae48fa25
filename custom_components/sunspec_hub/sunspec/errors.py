"""Every error that this package raises."""

from typing import ClassVar

# The Modbus exception that asks for the request to be made again later.
BUSY = 6


class SunSpecError(Exception):
    """An error with a stable key and text details, ready for translation."""

    default_key: ClassVar[str]

    def __init__(self, key: str | None = None, /, **details: object) -> None:
        """Name the cause and keep its details as text."""
        self.key = key or self.default_key
        self.details = {name: str(value) for name, value in details.items()}
        super().__init__(f"{self.key} {self.details}" if details else self.key)


class UnreachableError(SunSpecError):
    """The link cannot be opened."""

    default_key = "unreachable"


class DroppedError(UnreachableError):
    """The link was open, and was taken away."""


class NoAnswerError(SunSpecError):
    """The link is up, but the unit gave no usable answer."""

    default_key = "no_answer"


class GatewayError(NoAnswerError):
    """A gateway said that the unit behind it does not answer."""

    default_key = "gateway_no_answer"


class RefusedError(SunSpecError):
    """The unit answered with a Modbus exception."""

    default_key = "refused"

    def __init__(self, code: int) -> None:
        """Keep the exception code."""
        super().__init__(code=code)
        self.code = code

    @property
    def about_addresses(self) -> bool:
        """Tell a dislike of the range (2, 3) from a device that cannot serve now."""
        return self.code in (2, 3)


class LinkInUseError(SunSpecError):
    """The link is open already, with other line settings."""

    default_key = "link_in_use"


class NotSunSpecError(SunSpecError):
    """The unit answers, but shows no SunSpec marker."""

    default_key = "not_sunspec"


class WrongDeviceError(SunSpecError):
    """The hardware at the address is not this entry's, nor its replacement."""


class ProfileError(SunSpecError):
    """A profile file cannot be used."""


class InvalidCommandError(SunSpecError):
    """A command asks for what this device cannot do; nothing was written."""


class WriteError(SunSpecError):
    """A write was refused, ignored or unsafe."""
