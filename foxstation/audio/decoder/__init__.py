"""The Morse decoder. Start at `stream`, whose `MorseDecoder` takes samples and returns letters.

It reads each signal's last seconds again and again, and gives out a letter once what follows can
no longer change it.

- `passband`, `peaks`: find the pitches whose level goes up and down.
- `tracks`, `track`: follow each signal, with a fixed amount of work.
- `baseband`, `features`, `network`, `evidence`: hear whether it is Morse, and when the key is down.
- `matched`, `fading`: a matched filter, which helps with weak signals.
- `dit_clock`: the steady timing of a machine, which helps with them too.
- `runs`, `rhythm`, `lattice`: search the edges, the speeds and fists, and the letters.
- `confidence`, `spacing`: calibration, and word spaces.

`scripts/train_decoder/train.py` trains the weights in `weights.npz`.
"""
