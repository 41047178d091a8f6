from contextlib import ExitStack, closing, contextmanager

import pytest

from foxstation.rig.connect import open_rig
from foxstation.rig.interface import RigError
from foxstation.rig.serial_port import CatSerialPort
from foxstation.rig.settings import RigSettings
from tests.support.rigs.cable import SimulatedCatCable
from tests.support.rigs.catalogue import RADIOS, VARIANTS


@pytest.fixture
def wire(tmp_path):
    """Gives a driver, the simulated radio behind it, and the cable between them.

    However the test ends, nothing that was sent may have keyed or damaged the radio.
    """
    radios = []
    with ExitStack() as stack:

        def connect(model, *, radio=None, clock=None, key_line=None, **settings):
            radios.append((RADIOS | VARIANTS)[radio or model]())
            cable = stack.enter_context(
                SimulatedCatCable(radios[-1], tmp_path / f"rig{len(radios)}")
            )
            configured = RigSettings(model=model, port=str(cable.port), **settings)
            rig = open_rig(configured, key_line=key_line, clock=clock)
            return stack.enter_context(closing(rig)), radios[-1], cable

        yield connect
    assert [radio.harm for radio in radios if radio.harm] == []


@pytest.fixture
def hurried(monkeypatch):
    """A context in which a rig that will not answer is not given the driver's full patience."""
    ask = CatSerialPort.ask

    def ask_briefly(line, command, find, *, patience_s=None, **options):
        return ask(line, command, find, patience_s=0.15, **options)

    @contextmanager
    def hurry():
        with monkeypatch.context() as patch:
            patch.setattr(CatSerialPort, "ask", ask_briefly)
            yield

    return hurry


@pytest.fixture
def fails(hurried):
    @contextmanager
    def expect(match):
        with hurried(), pytest.raises(RigError, match=match):
            yield

    return expect
