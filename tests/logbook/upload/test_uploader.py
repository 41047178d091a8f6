import re
import threading
from datetime import timedelta

import pytest

from foxstation.errors import FoxError
from foxstation.logbook.upload.uploader import upload_pending
from tests.support.services import REPLIES
from tests.support.tools import free_port

QRZ = REPLIES["qrz"]


def test_only_the_accounts_own_complete_and_confirmed_contacts_go(log, logbook, server, upload):
    log("W1AW")
    (held,) = log("W2AW", held=True, automatic=True)
    log("W3AW", own_call="ON4XYZ/P")
    log("W4AW", band=None)
    log("W5AW", extra={"QRZCOM_QSO_UPLOAD_STATUS": "Y"})
    log("W6AW", minute=-1)
    log("W7AW", extra={"QRZCOM_QSO_UPLOAD_STATUS": "I"})
    log("W8AW", mode="PHONE")
    told = " ".join(upload(since="2026-05-30").details())
    assert [n for n in range(1, 9) if f"W{n}AW" in told] == [2, 3, 4, 7, 8]
    assert server.stored == ["W1AW"]
    logbook.confirm(held.id)
    upload(since="2026-05-30")
    upload(table={"callsign": "on4xyz/p"})
    assert server.stored == ["W1AW", "W2AW", "W3AW"]


def test_the_placeholder_call_uploads_nothing(log, server, upload):
    log("W1AW", own_call="N0CALL")
    assert "station.callsign" in str(upload(call="N0CALL").error)
    assert not server.requests


def test_each_service_has_its_own_state(log, logbook, server, upload):
    (contact,) = log("W1AW")
    server.script = [QRZ["refused"]]
    upload("qrz")
    upload("eqsl")
    assert logbook.upload_states(contact.id) == {"qrz": "refused", "eqsl": "sent"}


def test_a_reply_lost_on_the_way_neither_loses_nor_doubles(log, server, upload):
    log("W1AW", "W2AW", "W3AW")
    server.script = [server.store, lambda request: server.store(request) and None]
    assert upload().summary() == "qrz: 2 sent, 1 pending"
    assert upload().summary() == "qrz: 1 already there"
    assert server.stored == ["W1AW", "W2AW", "W3AW"]


def test_a_contact_that_the_service_chokes_on_does_not_hold_up_the_others(log, server, upload):
    log("W1AW", "W2AW")
    server.script = [(500, "<h1>Database error</h1>")]
    report = upload()
    assert report.summary() == "qrz: 1 sent, 1 pending"
    assert re.search("W1AW.* stays pending.*It says: Database error", report.details()[0])


def test_a_service_that_fails_every_time_is_left_and_the_others_come_first_next(
    log, server, upload
):
    log(*(f"W{n}AW" for n in range(11)))
    server.script = [(500, "")] * 10
    assert upload().error
    assert len(server.requests) == 10
    assert upload().summary() == "qrz: 11 sent"
    assert server.stored[0] == "W10AW"


def test_a_refusal_stands_only_until_the_set_up_changes(log, server, upload, monkeypatch):
    log("W1AW")
    server.script = [QRZ["refused"]]
    upload()
    assert upload().summary() == "qrz: nothing to send"
    monkeypatch.setenv("FOXSTATION_QRZ_KEY", "of another logbook")
    assert upload().summary() == "qrz: 1 sent"


def test_what_the_first_release_sent_does_not_seem_edited(log, logbook, server, upload):
    (contact,) = log("W1AW", name="Jürgen", mode="USB", extra={"RX_PWR": "QRP", "X": "a\nb"})
    sql = "INSERT INTO uploads VALUES (?, 'qrz', 'sent', '', '', '410398989bbd22c6')"
    logbook.query(sql, [contact.id])
    assert upload().details() == []


def test_a_refused_contact_goes_again_when_edited_or_asked_for(log, logbook, server, upload):
    first, _ = log("W1AW", "W2AW")
    server.script = [QRZ["refused"]] * 2
    upload()
    logbook.amend(first.id, band="40m")
    upload()
    assert server.stored == ["W1AW"]
    upload(retry=True)
    assert server.stored == ["W1AW", "W2AW"]


def test_an_edit_after_sending_is_told_once_and_never_sent(log, logbook, server, upload):
    (contact,) = log("W1AW")
    upload()
    logbook.amend(contact.id, call="W1AX")
    assert "W1AX" in upload().details()[0]
    logbook.delete(contact.id)
    logbook.undo()
    assert upload().details() == []
    assert len(server.requests) == 1


@pytest.mark.parametrize(("headers", "wait_s"), [([("Retry-After", "300")], 300), ([], 60)])
def test_a_rate_limit_is_kept_across_runs(log, server, upload, clock, headers, wait_s):
    log("W1AW")
    server.script = [(429, "", *headers)]
    upload("wavelog")
    clock.step_wall(timedelta(seconds=wait_s - 1))
    assert upload("wavelog", retry=True).error
    assert len(server.requests) == 1
    clock.step_wall(timedelta(seconds=1))
    assert upload("wavelog").summary() == "wavelog: 1 sent"


def test_a_redirect_is_not_followed_with_the_key(log, server, upload):
    log("W1AW")
    server.script = [(307, "", ("Location", f"{server.url}/elsewhere"))]
    assert "moved" in str(upload().error)
    assert len(server.requests) == 1


def test_a_silent_server_is_given_up(log, server, upload):
    log("W1AW")
    over = threading.Event()
    server.script = [lambda request: over.wait(60) and None]
    assert re.search("W1AW.*no answer within 0.2 s", upload(timeout_s=0.2).details()[0])
    over.set()


@pytest.mark.parametrize(
    ("name", "reply"),
    [("qrz", (502, "Odd")), ("eqsl", (200, "Error: Odd<BR>Result: 0 out of 1 records added"))],
)
def test_other_trouble_over_one_contact_does_not_hold_up_the_rest(log, server, upload, name, reply):
    log("W1AW", "W2AW")
    server.script = [reply]
    assert re.search("W1AW.* stays pending.*Odd", upload(name).details()[0])
    assert server.stored == ["W2AW"]


def test_a_service_that_is_down_is_left_after_two_tries(log, server, upload):
    log("W1AW", "W2AW", "W3AW")
    server.script = [(503, "")] * 3
    assert upload().error and len(server.requests) == 2


def test_deleting_reminds_of_another_loggers_upload(log, logbook):
    (contact,) = log("W1AW", extra={"LOTW_QSL_SENT": "y", "EQSL_QSL_SENT": "I"})
    assert "sent to lotw:" in logbook.still_uploaded(logbook.delete(contact.id).contact)


def test_during_an_upload_the_log_is_free_and_a_second_upload_is_turned_away(log, server, upload):
    log("W1AW")

    def meanwhile(request):
        log("W2AW")
        with pytest.raises(FoxError, match="another upload"):
            upload()
        return server.store(request)

    server.script = [meanwhile]
    assert upload().summary() == "qrz: 1 sent"
    assert len(server.requests) == 1


def test_the_station_gets_journal_lines_and_no_exception(log, logbook, server, settings, clock):
    unreachable = {"url": f"http://127.0.0.1:{free_port()}"}
    both = settings(qrz=unreachable, eqsl=server.table("eqsl"))
    assert upload_pending(logbook, both, "ON4XYZ", clock) == []
    log("W1AW")
    qrz, eqsl = upload_pending(logbook, both, "ON4XYZ", clock)
    pending, trouble = qrz.journal_lines
    assert (pending, eqsl.journal_lines) == ("qrz: 1 pending", ["eqsl: 1 sent"])
    assert "cannot be reached" in trouble
