"""What the key has been doing, and whether a hand is on it."""

from foxstation.radio.timing import KeyEdge


class KeyStateTracker:
    def __init__(self) -> None:
        self.down = False
        self._air_edge: KeyEdge | None = None
        self._hand_ns: int | None = None
        self._hand_on_air = False  # in this spell of hand keying

    def take(self, edge: KeyEdge, spell_ns: int) -> bool:
        """Whether a hand has gone on the air, for the first time since it rested `spell_ns`."""
        self.down = edge.down
        if edge.on_air:
            self._air_edge = edge
        if not edge.by_hand:
            return False
        was_on_air = self.hand_on_air_within(spell_ns, edge.at_ns)
        self._hand_ns, self._hand_on_air = edge.at_ns, was_on_air or edge.on_air
        return edge.on_air and not was_on_air

    def hand_within(self, span_ns: int, now_ns: int) -> bool:
        return self._hand_ns is not None and now_ns - self._hand_ns < span_ns

    def hand_on_air_within(self, span_ns: int, now_ns: int) -> bool:
        return self._hand_on_air and self.hand_within(span_ns, now_ns)

    def on_air_until_ns(self, now_ns: int) -> int | None:
        edge = self._air_edge
        return None if edge is None else now_ns if edge.down else edge.at_ns
