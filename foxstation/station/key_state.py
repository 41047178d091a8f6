"""Follows the key's edges, to tell whether it is down and whether somebody is keying by hand."""

from foxstation.clock import SECOND_NS
from foxstation.radio.timing import KeyEdge

# After the key or paddles were touched, automatic calls and band changes wait this long.
HAND_HOLD_NS = 60 * SECOND_NS


class KeyStateTracker:
    """Remembers the key's latest edge on the air, and the latest that was made by hand."""

    def __init__(self) -> None:
        self.down = False
        self._air_edge: KeyEdge | None = None
        self._hand_ns: int | None = None
        self._hand_on_air = False  # in this period of hand keying

    def take(self, edge: KeyEdge) -> bool:
        """Record an edge. Returns whether it is the first on the air of a period of hand keying."""
        self.down = edge.down
        if edge.on_air:
            self._air_edge = edge
        if not edge.by_hand:
            return False
        was_on_air = self.hand_keyed_on_air(edge.at_ns)
        self._hand_ns, self._hand_on_air = edge.at_ns, was_on_air or edge.on_air
        return edge.on_air and not was_on_air

    def hand_keyed(self, now_ns: int, span_ns: int = HAND_HOLD_NS) -> bool:
        """Whether the key or the paddles were touched within this time."""
        return self._hand_ns is not None and now_ns - self._hand_ns < span_ns

    def hand_keyed_on_air(self, now_ns: int) -> bool:
        return self._hand_on_air and self.hand_keyed(now_ns)

    def on_air_until_ns(self, now_ns: int) -> int | None:
        edge = self._air_edge
        return None if edge is None else now_ns if edge.down else edge.at_ns
