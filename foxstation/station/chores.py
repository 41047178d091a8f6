"""What the station does by itself once a round is over. It runs in the background."""

from typing import TYPE_CHECKING

from foxstation.errors import FoxError

if TYPE_CHECKING:
    from foxstation.station.station import Station


def after_round(station: "Station") -> None:
    logbook, settings = station.parts.logbook, station.config.upload
    notes = []
    try:
        logbook.backup()
    except (FoxError, OSError) as error:
        notes.append(f"No backup was made: {error}")
    if settings.after_round and not station.parts.simulated:
        from foxstation.logbook.upload.uploader import upload_pending

        notes += upload_pending(logbook, settings, station.config.station.callsign)
    with station.lock:
        for note in notes:
            station.journal("note", note)
