"""The log as an ADIF or CSV file, for the command line and the web page alike."""

from collections.abc import Iterable, Iterator

from foxstation.logbook.contact import Contact
from foxstation.logbook.formats.adif_writer import export_adif
from foxstation.logbook.formats.csv_writer import export_csv
from foxstation.scoring.ruling import ContactsBetween, HasRulesAndStation, rule_on_contacts


def export_contacts(
    kind: str, contacts: Iterable[Contact], config: HasRulesAndStation, logged: ContactsBetween
) -> Iterator[str]:
    """Yield the file piece by piece. A CSV file also says whether each contact counts."""
    if kind == "adif":
        return export_adif(contacts)
    assert kind == "csv", kind
    return export_csv(
        (each.contact, each.reasons) for each in rule_on_contacts(contacts, config, logged)
    )
