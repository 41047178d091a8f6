"""Two clients, edits of the log, lost and repeated requests, and restarts, in any order.

Whatever happens, every value that the station has acknowledged is in the log once, and all views
agree on which contacts count.
"""

import contextlib
import itertools
import os
import tempfile
from dataclasses import dataclass, field

import pytest
from hypothesis import Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, precondition, rule, run_state_machine_as_test

from foxstation.scoring.hunt import judge, total_score
from tests.support.web_bench import WebTestBench

CLIENTS = st.sampled_from([0, 1])
# What becomes of a request: it arrives, it arrives and its answer is lost, or it is held up.
FATES = st.sampled_from(["answered", "answered", "answered", "unanswered", "held up"])
COMMANDS = {
    "enter": ("enter", {}),
    "save": ("save", {}),
    "accept": ("accept", {}),
    "recall": ("recall", {}),
    "exchange": ("macro", {"name": "exchange"}),
    "tu": ("macro", {"name": "tu"}),
}
DETAILS = st.sets(st.sampled_from(["locator", "their_power_w", "rst_received"]))


@dataclass
class ClientTypingState:
    revision: int = 0
    typed: dict = field(default_factory=dict)


@dataclass
class SentRequest:
    method: str
    path: str
    body: dict
    values: dict  # that it carries
    first_answer: object = None
    life: int = 0  # of the station that answered it


class TwoClientsStateMachine(RuleBasedStateMachine):
    def __init__(self):
        super().__init__()
        self.stack = contextlib.ExitStack()
        self.stack.enter_context(contextlib.chdir(tempfile.mkdtemp(dir=".")))
        os.environ["XDG_STATE_HOME"] = tempfile.mkdtemp(dir=os.path.realpath("."))
        self.station = self.stack.enter_context(
            WebTestBench(messages={"exchange": "{rst}", "tu": "E"}, keyer={"wpm": 40})
        )
        self.clients = [ClientTypingState(), ClientTypingState()]
        self.numbers = itertools.count(1)
        self.requests = []
        self.life = 0
        self.acknowledged = {}  # each call's latest values
        self.deleted = {}  # the change that deleted each call

    def fresh(self, names):
        """Values that have not been used before. No two calls are alike."""
        n = next(self.numbers)
        first, second = chr(65 + n % 26), chr(65 + n // 26 * 5 % 26)
        values = {
            "call": f"{['DL', 'OK', 'SP', 'HA', 'YO'][n % 5]}{n % 9 + 1}{first * 3}{second * 2}",
            "locator": f"JO{n:02d}AB",
            "their_power_w": n / 100,
            "rst_received": f"5{n % 9 + 1}9",
        }
        return {name: values[name] for name in names}

    def get(self, path):
        return self.station.ask("GET", f"/api/{path}").json

    def send(self, method, path, body, values, fate):
        body = body | {"request_id": str(next(self.numbers))}
        self.requests.append(request := SentRequest(method, f"/api/{path}", body, values))
        reply = None if fate == "held up" else self.deliver(request)
        return reply if fate == "answered" else None

    def deliver(self, request):
        """The first time, note the values that the station takes, as its preview shows them."""
        body, values, first = request.body, dict(request.values), request.first_answer is None
        if "line" in body:
            desk = self.station.ask("POST", "/api/preview", {"line": body["line"]}).json["desk"]
            if request.path == "/api/accept" and not (desk["guess"] or "").startswith("Add "):
                return None
        reply = self.station.ask(request.method, request.path, body)
        assert reply.status in (200, 400, 404, 409), reply.json
        if not first:
            if request.life == self.life:
                assert (reply.status, reply.json) == request.first_answer
            elif "line" in body:
                assert reply.status == 409
            return reply
        request.first_answer, request.life = (reply.status, reply.json), self.life
        if reply.status != 200:
            return reply
        if "line" not in body:
            call = reply.json["call"]
        else:
            assert body["revision"] == desk["revision"]
            shown = desk["contact"] and desk["contact"]["call"]
            late_for = desk["guess"][:-1].split()[-1] if request.path == "/api/accept" else None
            call = None if reply.json["line_waits"] else shown or late_for
            if request.path == "/api/recall" and not shown:
                # Details that wait for a contact go to the one that is opened.
                call = desk["guess"] and self.get("status")["desk"]["contact"]["call"]
        values.pop("call", None)
        if call and (values or request.path == "/api/save"):
            assert call not in self.deleted
            self.acknowledged.setdefault(call, {}).update(values)
        return reply

    @rule(
        who=CLIENTS,
        new_call=st.booleans(),
        details=DETAILS,
        command=st.sampled_from([None, *COMMANDS]),
        looks=st.sampled_from([True, True, True, False]),
        fate=FATES,
    )
    def type_and_press(self, who, new_call, details, command, looks, fate):
        client = self.clients[who]
        client.typed |= self.fresh({*details, *["call"] * new_call})
        forms = {"call": "{}", "locator": "loc {}", "their_power_w": "{}w", "rst_received": "r{}"}
        line = " ".join(
            form.format(client.typed[n]) for n, form in forms.items() if n in client.typed
        )
        before = self.get("status")["desk"]
        self.station.ask("POST", "/api/preview", {"line": line, "typing": True})
        assert self.get("status")["desk"] == before
        if looks:
            client.revision = before["revision"]
        if command:
            path, body = COMMANDS[command]
            body = body | {"line": line, "revision": client.revision}
            reply = self.send("POST", path, body, dict(client.typed), fate)
            if reply and reply.status == 200:
                client.revision = reply.json["revision"]
            if not reply or (reply.status == 200 and not reply.json["line_waits"]):
                client.typed = {}

    @precondition(lambda self: self.requests)
    @rule(age=st.integers(1, 4))
    def deliver_an_earlier_request(self, age):
        request = self.requests[-min(age, len(self.requests))]
        # An edit that is repeated after a restart counts as a new edit.
        if request.method != "PATCH" or request.first_answer is None or request.life == self.life:
            self.deliver(request)

    @rule(details=DETAILS, fate=FATES)
    def add_in_the_log(self, details, fate):
        values = self.fresh({"call", "locator", *details})
        self.send("POST", "contacts", values | {"band": "20m", "rst_sent": "599"}, values, fate)

    @precondition(lambda self: self.station.logbook.count())
    @rule(age=st.integers(0, 2), details=DETAILS, fate=FATES)
    def edit_in_the_log(self, age, details, fate):
        values, row = self.fresh(details), self.station.logbook.latest(age + 1)[-1]
        self.send("PATCH", f"contacts/{row.id}", values, values, fate)

    @precondition(lambda self: self.station.logbook.count())
    @rule(undo_instead=st.booleans())
    def delete_or_undo(self, undo_instead):
        if undo_instead and self.deleted:
            change = self.deleted.pop(next(iter(self.deleted)))
            assert self.station.ask("POST", "/api/undo", {"change": change}).status == 200
        else:
            [row] = self.station.logbook.latest(1)
            reply = self.station.ask("DELETE", f"/api/contacts/{row.id}")
            self.deleted[row.call] = reply.json["change"]

    @rule(how=st.sampled_from(["killed", "ended", "waits"]))
    def restart_or_wait(self, how):
        if how == "waits":
            self.station.controls.abort()
            self.station.run_for(200 if self.station.status.ends_in_s > 400 else 0)
        else:
            self.station.restart(killed=how == "killed")
            self.life += 1

    def teardown(self):
        with self.stack:
            self.station.restart()  # which logs an open contact
            self.check_the_log()
            self.check_that_all_agree()

    def check_the_log(self):
        rows = {row.call: row for row in self.station.logbook.contacts()}
        assert len(rows) == self.station.logbook.count()
        assert not rows.keys() & self.deleted.keys()
        for call, values in self.acknowledged.items():
            if call not in self.deleted:
                assert {name: getattr(rows[call], name) for name in values} == values

    def check_that_all_agree(self):
        def counting(rows):
            return {row["call"] for row in rows if row["counts"]}

        rulings = list(judge(self.station.logbook.contacts(), self.station.controls.config.rules))
        scored = {ruling.contact.call for ruling in rulings if ruling.counts}
        assert counting(self.get("status")["contacts"]) == scored
        assert counting(self.get("contacts")["contacts"]) == scored
        if rulings:
            [report] = self.get("reports")["reports"]
            assert report["contacts"] == total_score(rulings).contacts == len(scored)
            left_out = {row["call"] for row in report["left_out"]}
            assert left_out == {ruling.contact.call for ruling in rulings} - scored


@pytest.mark.usefixtures("in_memory")
def test_every_acknowledged_value_is_in_the_log_once_and_all_views_agree():
    examples = int(os.environ.get("TWO_CLIENTS_EXAMPLES", 15))
    # Shrinking a failure would take many minutes, as each example starts a station.
    quick = settings(max_examples=examples, stateful_step_count=25, phases=[Phase.generate])
    run_state_machine_as_test(TwoClientsStateMachine, settings=quick)
