"""The five bytes of the FT-817 and FT-857: four of data, then the opcode. There is no framing.

The opcodes that write the EEPROM (BC) and reset it (BE) can erase the rig's calibration. They
are never sent, and nor is the meter command BD, which is one wrong bit from the first.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from enum import IntEnum

from foxstation.rig.driver import CatPowerSupport, NoReplyFromRig, VfoReading
from foxstation.rig.interface import RigError
from foxstation.rig.serial_port import BRIEF_S, PATIENCE_S, CatSerialPort, SerialCatDriver

# Any other mode byte can crash the rig. WFM, which is 06, follows from the frequency alone.
_MODES = {0: "LSB", 1: "USB", 2: "CW", 3: "CW-R", 4: "AM", 8: "FM", 0x0A: "DIG", 0x0C: "PKT"}
_SHOWN_MODES = _MODES | {6: "WFM", 0x7C: "PKT"}
_NARROW = 0x80
_HIGH_SWR = 0x40
_ALARM_SWR = 99.9  # The rig only says "high", which must pass any limit.
_BREAK_IN, _KEYER = 0x20, 0x10
_POWER_BITS, _SPLIT = 0x03, 0x80
_EEPROM_READS = 5


class _Ft817Opcode(IntEnum):
    SET_FREQUENCY = 0x01
    READ_DIAL = 0x03
    SET_MODE = 0x07
    SPLIT_OFF = 0x82
    READ_EEPROM = 0xBB
    READ_TX_STATUS = 0xF7


@dataclass(frozen=True)
class Ft817ModelDifferences:
    """The details in which the FT-817 and its relatives differ. Addresses are in the EEPROM."""

    steps_w: tuple[float, float, float, float] | None  # High, L3, L2, L1
    stored_address: int = 0x79  # the power step, if it has one, and then split
    keying_address: int = 0x58
    receiving: int = 0xFF  # these bits of the transmit status are set


class Ft817Driver(SerialCatDriver):
    """Controls a Yaesu FT-817, FT-818, FT-857 or FT-897."""

    has_swr = swr_is_alarm = True

    def __init__(self, line: CatSerialPort, dialect: Ft817ModelDifferences) -> None:
        super().__init__(line)
        self._dialect = dialect
        self.power_control = CatPowerSupport.READ if dialect.steps_w else CatPowerSupport.NONE
        self._transmitting = False
        self._stored = b""

    def read_vfo(self) -> VfoReading:
        dial = self._ask(_Ft817Opcode.READ_DIAL, 5, sensible=_is_dial)
        self._transmitting = self._tx_status() is not None
        if not (self._transmitting and self._stored):
            self._stored = self._eeprom(self._dialect.stored_address)
        return VfoReading(int(dial[:4].hex()) * 10, _SHOWN_MODES[dial[4] & ~_NARROW])

    def set_frequency(self, freq_hz: int) -> None:
        self._set(_Ft817Opcode.SET_FREQUENCY, bytes.fromhex(f"{freq_hz // 10:08d}"[-8:]))

    def set_mode(self, mode: str) -> None:
        for code, name in _MODES.items():
            if name == mode:
                self._set(_Ft817Opcode.SET_MODE, bytes([code]))

    def split(self) -> bool:
        return bool(self._stored[1] & _SPLIT)

    def split_off(self) -> None:
        self._set(_Ft817Opcode.SPLIT_OFF)

    def transmitting(self) -> bool:
        return self._transmitting

    def xit(self) -> bool:
        return False  # Its clarifier moves only the receiver.

    def power_w(self) -> float:
        assert self._dialect.steps_w
        return self._dialect.steps_w[self._stored[0] & _POWER_BITS]

    def keyer_on(self, *, thorough: bool) -> bool:
        return bool(self._eeprom(self._dialect.keying_address, BRIEF_S)[0] & _KEYER)

    def break_in(self) -> bool:
        return bool(self._eeprom(self._dialect.keying_address, BRIEF_S)[0] & _BREAK_IN)

    def swr(self) -> float | None:
        # Twice, because a single stray byte could look like the alarm.
        return _ALARM_SWR if all((self._tx_status() or 0) & _HIGH_SWR for _ in range(2)) else None

    def _tx_status(self) -> int | None:
        status, receiving = self._ask(_Ft817Opcode.READ_TX_STATUS, 1)[0], self._dialect.receiving
        return None if status & receiving == receiving else status

    def _eeprom(self, address: int, patience_s: float = PATIENCE_S) -> bytes:
        """Reads two bytes. Any two could be the answer, so it waits for the same two twice."""
        last = None
        for _ in range(_EEPROM_READS):
            pair = self._ask(
                _Ft817Opcode.READ_EEPROM, 2, address.to_bytes(2), patience_s=patience_s
            )
            if pair == last:
                return pair
            last = pair
        raise RigError(f"{self._line.name} gives answers that disagree. Check the cable")

    def _set(self, opcode: _Ft817Opcode, data: bytes = b"") -> None:
        # Not all rigs acknowledge. The wait outlasts the 200 ms after which a rig forgets a
        # frame that lost a byte, so our next frame cannot lend it an opcode.
        with suppress(NoReplyFromRig):
            self._ask(opcode, 1, data, patience_s=BRIEF_S)

    def _ask(
        self,
        opcode: _Ft817Opcode,
        size: int,
        data: bytes = b"",
        *,
        sensible: Callable[[bytes], bool] = bool,
        patience_s: float = PATIENCE_S,
    ) -> bytes:
        frame = data.ljust(4, b"\0") + bytes([opcode])
        label = frame.hex(" ").upper()

        def find(heard: bytes) -> bytes | None:
            """Returns what came last, after any echo and any garbage."""
            answer = heard.split(frame, 1)[-1][-size:]
            return answer if len(answer) == size and sensible(answer) else None

        return self._line.ask(frame, find, label=label, patience_s=patience_s, framed=False)


def _is_dial(answer: bytes) -> bool:
    return answer[:4].hex().isdecimal() and answer[4] & ~_NARROW in _SHOWN_MODES
