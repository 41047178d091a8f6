"""The key line and the rig as the configuration pairs them: they may share one serial port."""

from msgspec.structs import replace

from foxstation.config import Config
from foxstation.keyer.settings import KeyerSettings
from foxstation.rig.connect import idle_lines, open_rig, rig_warnings
from foxstation.rig.interface import Rig


def configured_rig(config: Config) -> Rig:
    """Unopened. Raises InputError if it cannot share its port with the key as configured."""
    key_line = config.key_line_on_cat_port
    ptt_line = config.keyer.ptt_line if key_line else None
    settings = config.rig if config.has_cat else replace(config.rig, model="none")
    return open_rig(settings, key_line=key_line, ptt_line=ptt_line)


def keyer_settings(config: Config) -> KeyerSettings:
    """With the rig's port filled in, where the key has none of its own."""
    if config.keyer.output in ("dtr", "rts"):
        return replace(config.keyer, port=config.keyer.port or config.rig.port)
    return config.keyer


def shared_port_lines(config: Config) -> dict[str, bool]:
    """The levels that the rig wants on the key's port, if that is its CAT port too."""
    return idle_lines(config.rig) if config.key_line_on_cat_port else {}


def warnings_for(config: Config) -> list[str]:
    warnings = rig_warnings(config.rig)
    if not config.keys_real_line:
        warnings.append("the key is simulated, so nothing goes on the air: set keyer.output")
    elif config.rig.model == "simulated":
        warnings.append("a real key with a simulated rig checks nothing: set rig.model")
    return warnings
