"""The values of one logged contact."""

from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

# Where another logger's ADIF export says whether a service has the contact.
_SENT_FIELDS = {
    "qrz": "QRZCOM_QSO_UPLOAD_STATUS",
    "clublog": "CLUBLOG_QSO_UPLOAD_STATUS",
    "eqsl": "EQSL_QSL_SENT",
    "lotw": "LOTW_QSL_SENT",
}


@dataclass(frozen=True)
class Contact:
    """One logged contact."""

    call: str  # as sent
    time: datetime | None  # UTC; only an imported record can lack it
    band: str | None = None
    freq_hz: int | None = None
    mode: str | None = "CW"
    locator: str | None = None
    rst_sent: str | None = None
    rst_received: str | None = None
    power_w: float | None = None
    their_power_w: float | None = None
    name: str | None = None
    qth: str | None = None
    comment: str | None = None
    state: str | None = None  # or province
    serial_sent: int | None = None
    serial_received: int | None = None
    # The own station as it was at the time.
    own_call: str | None = None
    own_locator: str | None = None
    role: str | None = None  # "fox" or "hunter"
    event: str | None = None
    theme: str | None = None
    # A contact made unattended is held from upload until the operator confirms it.
    automatic: bool = False
    held: bool = False
    doubtful: tuple[str, ...] = ()  # fields that were copied unsurely, or an untrusted time
    copied_text: str | None = None
    clip: str | None = None  # the name of its recording
    extra: dict[str, str] = field(default_factory=dict)  # imported ADIF fields not named above
    id: int | None = None

    def changes_from(self, old: "Contact") -> dict[str, Any]:
        """Return the fields in which this contact differs from an older form of it, for `amend`."""
        return {name: value for name, value in vars(self).items() if value != getattr(old, name)}

    def flagged(self, *flags: str) -> list[str]:
        """Return the services whose imported sent flag is one of these."""
        return [s for s, name in _SENT_FIELDS.items() if self.extra.get(name, "").upper() in flags]

    @property
    def sent_elsewhere(self) -> list[str]:
        return self.flagged("Y", "YES", "M")


_BLANK = vars(Contact("", None))


def contact_with(values: dict[str, Any]) -> Contact:
    """Do what `Contact(**values)` does, but fast enough for a large import."""
    contact = object.__new__(Contact)
    object.__setattr__(contact, "__dict__", {**_BLANK, "extra": {}, **values})
    return contact
