"""Renews the picture in docs/keyboard.md from the real console, on a simulated rig and key.

Run it from the project's folder: .venv/bin/python -m scripts.picture_console
"""

import os
import re
import tempfile
from pathlib import Path

from tests.support.bench import write_config
from tests.support.recorder import KeyLineRecorder
from tests.support.terminal import ConsoleInTerminal
from tests.support.tools import ROOT

PAGE = ROOT / "docs" / "keyboard.md"
EARLIER = ("g4xyz s559 449 io91wm 3w", "ok1kw 579 jn79fx 500mw jan")


def picture() -> str:
    recorder = KeyLineRecorder(Path.cwd())
    recorder.set_clock("2026-12-20 09:33:00")
    write_config(
        keyer={"output": "simulated"},
        rig={"model": "simulated"},
        event={"frequencies_khz": [14060]},
        sidetone={"output": "none"},
    )
    with ConsoleInTerminal(
        "--config", "config.toml", "manual", "--qrs", env=recorder.env
    ) as console:
        console.see("Transmitting is permitted")
        for count, line in enumerate(EARLIER, 1):
            console.enter(line)
            console.press("F8")
            console.see(f"Contacts in this round: {count}")
            recorder.step_clock(300)
        console.enter("dl1abc")
        console.press("F2")
        console.see("Sent    DL1ABC", timeout_s=90)
        console.type("579 j031ab")
        console.see("JO31AB?", ">  579 j031ab")
        return console.text


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        text = picture()
    PAGE.write_text(
        re.sub(r"(?s)(?<=```text\n).*?(?=\n```)", lambda _: text, PAGE.read_text(), count=1)
    )
    print(text)


if __name__ == "__main__":
    main()
