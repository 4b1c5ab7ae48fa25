"""Take over a sample's values, apart from those that cannot be true."""

from collections.abc import Collection, Mapping

from ..polling.poller import Sample
from ..profile.types import Channel, Kind, Profile, Role
from .checks.darkness import Darkness
from .checks.dc_scale import DCScale
from .checks.placeholders import Serials, Sleep
from .checks.power_factors import PowerFactors
from .checks.powers import Outputs, Powers
from .checks.ranges import Ranges
from .checks.review import Check, Layout, Review
from .history import History
from .stage import Values


class Measurements:
    """The first stage: everything but counters."""

    def __init__(
        self, profile: Profile, history: History, inverted: Collection[str]
    ) -> None:
        """Prepare; the power of the `inverted` meters changes sign."""
        self.channels: list[Channel] = []
        layout = Layout(profile)
        # Voltages are put right before they judge powers, and powers before ratios.
        self._checks: tuple[Check, ...] = (
            Sleep(layout),
            Serials(layout),
            Ranges(layout),
            DCScale(layout, history),
            Outputs(layout),
            Powers(layout),
            PowerFactors(layout, history),
            Darkness(layout, history),
        )
        powers = [channel for _, channel in layout.of("ActivePower")]
        self._inverted = [c.key for c in powers if c.component in inverted]
        self._inverter_power = [
            channel.key
            for channel in powers
            if channel.tag == "ActivePower"
            and layout.components[channel.component].kind is Kind.INVERTER
        ]
        self._counters = {c.key for c in profile.channels if c.role is Role.COUNTER}
        # What judges a value is not shown, so it needs no witnesses of its own.
        self.needs: Mapping[str, list[str]] = {}

    def witnesses(self, keys: Collection[str]) -> set[str]:
        """Return the keys by which these are judged."""
        return {
            other
            for check in self._checks
            for key in keys
            for other in check.needs.get(key, ())
        }

    def apply(self, sample: Sample, values: Values, now: float) -> None:
        """Set what was read, and drop what failed."""
        review = Review(sample, values, now)
        for check in self._checks:
            check.apply(review)
        figures, counters = review.figures, self._counters
        for key in self._inverter_power:
            if key in figures and sample.decoded[key].value is None:
                figures[key] = 0
        for key in self._inverted:
            if figures.get(key):
                figures[key] = -figures[key]
        for key, value in figures.items():
            if key not in counters:
                values.put(key, value)
        for key in sample.asked - figures.keys() - counters:
            values.drop(key)
