"""Tells Kenwood-style rigs apart. Many borrow another's `ID`, so more must be asked."""

from collections.abc import Callable

# Given a command and the pattern of its reply: the pattern's first group, if the rig answers.
Probe = Callable[[str, str], str | None]

_BY_ID = {"021": "TS-590", "023": "TS-590", "500": "TX-500", "505": "TX-500"}
_ELECRAFT = ("K2", "K3", "K4", "KX2", "KX3")


def possible_models(code: str, probe: Probe, transmitting: bool) -> tuple[str, ...]:
    """Returns the models that would answer like this one, whose `ID` is `code`."""
    if code in _BY_ID:
        return (_BY_ID[code],)
    if code == "017" or not code.isdecimal():  # Other programs can leave a K4 giving a text.
        return _elecraft(probe)
    if code == "019":
        if probe("TY;", r"TY([^;]{3,4})"):
            return ("TS-2000",)
        return ("TX-500",) if probe("VL;", r"VL([^;]+)") else ("TX-500", "TS-2000")
    if code == "020":
        return _like_a_ts480(probe, transmitting)
    return (f"rig with ID {code}",)


def _elecraft(probe: Probe) -> tuple[str, ...]:
    options = probe("OM;", r"OM([^;]{6,})")
    if options is None:
        return _ELECRAFT
    if "4" in options:
        return ("K4",)
    return ({"01": "KX2", "02": "KX3"}.get(options[-2:], "K3"),)


def _like_a_ts480(probe: Probe, transmitting: bool) -> tuple[str, ...]:
    # Of these only a TS-480 has a power setting. A QMX gives its output, which is 0 in receive.
    if not transmitting and int(probe("PC;", r"PC(?:(\d{3})|\d{1,2})") or 0):
        return ("TS-480",)
    if maker := probe("VN;", r"VN[^;]*(QMX|QDX)[^;]*"):
        return (maker,)
    if probe("QM4.01;", r"QM(4\.1) [^;]*"):
        return ("QCX",)
    if probe("OM;", r"OM(QC)"):
        return ("QCX", "QMX")
    return ("TS-480",) if probe("TY;", r"TY([^;]{3,4})") else ("QCX", "QMX", "uSDX", "TS-480")
