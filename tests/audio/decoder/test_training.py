"""The command that trains the decoder, at a small size and on a copy of the package."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np

from foxstation.audio.decoder.network import trained

ROOT = Path(__file__).parents[3]


def test_the_confidence_model_can_be_fitted_again_to_the_shipped_network(tmp_path):
    shutil.copytree(ROOT / "foxstation", tmp_path / "foxstation")
    script = ROOT / "scripts/train_decoder/train.py"
    subprocess.run(
        [sys.executable, script, "--keep-network", "--scenes", "24"],
        env=os.environ | {"PYTHONPATH": f"{tmp_path}{os.pathsep}{ROOT}"},
        check=True,
    )
    with np.load(tmp_path / "foxstation/audio/decoder/weights.npz") as fitted:
        changed = [name for name in fitted if not np.array_equal(fitted[name], trained()[name])]
        assert changed == ["confidence"] and np.isfinite(fitted["confidence"]).all()
