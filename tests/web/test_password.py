from concurrent.futures import ThreadPoolExecutor

import pytest

from foxstation.web.password_routes import SignInLimiter
from tests.support.served import TOKEN

PASSWORD = "café au lait"


def sign_in(served, password):
    return served.ask("POST", "/api/login", {"password": password}, headers={})


def test_the_password_is_set_with_the_token_and_gives_the_token(served):
    assert "no password yet" in sign_in(served, "").json["error"]
    assert served.ask("POST", "/api/password", {"password": PASSWORD}, headers={}).status == 401
    assert served.ask("GET", "/api/password").json == {"set": False}
    stored = set()
    for _ in range(2):
        assert served.ask("POST", "/api/password", {"password": PASSWORD}).json == {"set": True}
        stored.add(served.controls.files.read("password"))
    assert len(stored) == 2 and "lait" not in "".join(stored)
    assert sign_in(served, "cafe au lait").status == 401
    assert sign_in(served, "cafe\u0301 au lait").json == {"token": TOKEN}


@pytest.mark.parametrize("body", [{}, [], {"password": 12345678}, {"password": "short"}])
def test_a_bad_new_password_is_refused(served, body):
    assert served.ask("POST", "/api/password", body).status == 400
    assert served.ask("GET", "/api/password").json == {"set": False}


def test_many_wrong_passwords_are_limited_and_hold_up_no_owner(served):
    served.ask("POST", "/api/password", {"password": PASSWORD})
    with ThreadPoolExecutor(12) as pool:
        tries = [pool.submit(sign_in, served, "wrong") for _ in range(12)]
        assert served.ask("POST", "/api/stop").json == {"stopped": True}
    refused = [each.result() for each in tries if each.result().status == 429]
    assert refused and int(refused[0].headers["Retry-After"]) > 0
    served.ask("POST", "/api/password", {"password": "a new password"})
    assert sign_in(served, "a new password").status == 200


def test_the_wait_doubles_up_to_a_minute_and_is_for_that_address_alone():
    now_s, waits = 0, []
    limiter = SignInLimiter(lambda: now_s)
    for _ in range(12):
        waits.append(limiter.begin("guesser"))
        now_s += waits[-1]
        assert not waits[-1] or limiter.begin("guesser") == 0
    assert waits == [0, 0, 0, 0, 0, 2, 4, 8, 16, 32, 60, 60]
    assert limiter.begin("owner") == 0


def test_changing_addresses_gains_little():
    limiter = SignInLimiter(lambda: 0)
    assert [limiter.begin(str(address)) for address in range(31)] == [0] * 30 + [60]
