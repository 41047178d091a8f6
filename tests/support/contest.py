"""Makes small contest logs, and has a small list of countries."""

from datetime import UTC, datetime, timedelta

from foxstation.logbook.contact import Contact

START = datetime(2026, 5, 30, tzinfo=UTC)

CTY = """\
Belgium:          14: 27: EU:  50.70:   -4.85:  -1.0: ON:
    ON,OT;
Germany:          14: 28: EU:  51.00:  -10.00:  -1.0: DL:
    DK,DL;
Italy:            15: 28: EU:  42.82:  -12.58:  -1.0: I:
    I;
Sicily:           15: 28: EU:  37.50:  -14.00:  -1.0: *IT9:
    IT9;
African Italy:    33: 37: AF:  35.67:  -12.67:  -1.0: *IG9:
    IG9;
European Russia:  16: 29: EU:  53.65:  -41.37:  -4.0: UA:
    UA,UA9X(17)[20]{EU};
Asiatic Russia:   17: 30: AS:  55.88:  -84.08:  -7.0: UA9:
    UA9,UA0(19)[33],UA9S{EU};
United States:    05: 08: NA:  37.60:   91.87:   5.0: K:
    K,N,W,
    =KH6ZZ(4)[7];
Hawaii:           31: 61: OC:  21.12:  157.48:  10.0: KH6:
    KH6,=W1,=W1XYZ/P;
Guantanamo Bay:   08: 11: NA:  20.00:   75.00:   5.0: KG4:
    KG4;
Canada:           05: 09: NA:  44.35:   78.75:   5.0: VE:
    VE;
"""


def worked(call, minute=0, band="20m", **changes):
    """Makes a complete contact of ON4XYZ, that many minutes into the contest of 2026."""
    fields = {
        "time": START + timedelta(minutes=minute),
        "rst_sent": "599",
        "rst_received": "599",
        "serial_sent": 1,
        "serial_received": 1,
        "power_w": 5,
        "own_call": "ON4XYZ",
        "event": "wpx",
    }
    return Contact(call, band=band, **fields | changes)
