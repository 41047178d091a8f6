"""Prints the manifest that describes a built image to Raspberry Pi Imager 2.

Usage: manifest.py IMAGE FINAL_NAME INIT_FORMAT
"""

import json
import sys
from datetime import UTC, datetime
from pathlib import Path

image, final_name, init_format = sys.argv[1:]
size = Path(image).stat().st_size
system = {
    "name": "foxstation",
    "description": "Raspberry Pi OS Lite with foxstation",
    "icon": "",
    "url": Path(final_name).as_uri(),
    "release_date": f"{datetime.now(UTC):%Y-%m-%d}",
    "extract_size": size,
    "image_download_size": size,
    "init_format": init_format,
}
# A device with no tags is offered every system in the list.
device = {
    "name": "Raspberry Pi",
    "description": "A Zero 2, 3, 4 or 5",
    "tags": [],
    "matching_type": "inclusive",
}
print(json.dumps({"imager": {"devices": [device]}, "os_list": [system]}, indent=2))
