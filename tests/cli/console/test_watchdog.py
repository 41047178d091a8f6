from foxstation.cli.console.watchdog import TerminalWatchdog


def test_a_terminal_that_answered_and_then_falls_silent_raises_the_alarm():
    watch = TerminalWatchdog(touched_s=0)
    assert watch.asks(0, sending=False)
    watch.answered(0.1)
    assert not watch.asks(50, sending=False)
    assert watch.asks(60, sending=True)
    assert watch.alarm(67, repeating=True) is None
    assert "stopped answering" in watch.alarm(69, repeating=True)
    watch.touched(70)
    assert watch.alarm(71, repeating=True) is None


def test_one_that_never_answers_is_trusted_until_ten_minutes_pass_without_a_key():
    watch = TerminalWatchdog(touched_s=0)
    assert [watch.asks(now_s, sending=True) for now_s in (0, 10)] == [True, False]
    assert watch.alarm(599, repeating=True) is None
    assert watch.alarm(601, repeating=False) is None
    assert "10 minutes" in watch.alarm(601, repeating=True)
