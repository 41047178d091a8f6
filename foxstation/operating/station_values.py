"""Puts the station's own values, such as its power and band, into messages and contacts."""

from foxstation.events.messages import fill, power_text
from foxstation.logbook.contact import Contact
from foxstation.radio.bands import band_of
from foxstation.station.view import StationSnapshot


def templates(view: StationSnapshot) -> dict[str, str]:
    return view.config.templates | (view.round.theme.messages if view.round else {})


def fill_template(view: StationSnapshot, template: str, **fields: str | None) -> str:
    config, reading = view.config, view.reading
    measured = {
        "power": power_text(reading.power_w if reading else config.rig.power_w),
        "volts": f"{reading.supply_v:.1f}" if reading and reading.supply_v else None,
    }
    return fill(template, config.own_fields | measured | dict(view.sensor_values) | fields)


def message_text(view: StationSnapshot, name: str, /, **fields: str | None) -> str:
    return fill_template(view, templates(view)[name], **fields)


def contact_now(view: StationSnapshot, call: str) -> Contact:
    """Begin a contact with what the station knows by itself: time, band, power, own details."""
    config, reading, round_ = view.config, view.reading, view.round
    return Contact(
        call=call,
        time=view.now.replace(microsecond=0),
        band=band_of(reading.freq_hz) if reading else None,
        freq_hz=reading.freq_hz if reading else None,
        power_w=round(reading.power_w, 3) if reading else config.rig.power_w,
        own_call=config.station.callsign,
        own_locator=config.station.locator,
        role=config.station.role,
        event=config.rules.name if round_ else None,
        theme=round_.theme_name if round_ else None,
        doubtful=("time",) if view.clock_problem else (),
    )
