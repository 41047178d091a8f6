#!/usr/bin/env python3
"""Trains all of the decoder's weights from nothing, and writes them into the package.

    .venv/bin/python scripts/train_decoder/train.py

docs/decoder.md says how long it takes, and how the result compares with the shipped weights.
"""

import argparse
import os

# One thread is as fast for matrices this small, and its sums always come in the same order.
os.environ["OPENBLAS_NUM_THREADS"] = "1"

import confidence
import network
import numpy as np

from foxstation.audio.decoder.network import WEIGHTS_FILE, Weights, trained


def install(weights: Weights) -> None:
    np.savez(WEIGHTS_FILE, **{name: part.astype(np.float16) for name, part in weights.items()})
    trained.cache_clear()


def main() -> None:
    parser = argparse.ArgumentParser(description="Train the Morse decoder on simulated signals.")
    parser.add_argument("--seed", type=int, default=1000)
    parser.add_argument("--steps", type=int, default=48000, help="of training the network")
    parser.add_argument("--scenes", type=int, default=900, help="for the confidence model")
    parser.add_argument(
        "--keep-network",
        action="store_true",
        help="fit only the confidence model, as is needed after a change to the search",
    )
    options = parser.parse_args()
    if not options.keep_network:
        install(network.train(np.random.default_rng(options.seed), options.steps))
    fitted = confidence.train(np.random.default_rng(2 * options.seed), options.scenes)
    install({**trained(), "confidence": fitted})


if __name__ == "__main__":
    main()
