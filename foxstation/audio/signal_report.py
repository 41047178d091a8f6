"""Signal reports from what the decoder measured. This module needs no numpy."""

SNR_BANDWIDTH_HZ = 2500

_S1_SNR_DB = -12  # about the weakest Morse that can be copied
_S_UNIT_DB = 6
# The least confidence for readability 2, 3, 4 and 5.
_READABILITY = (0.3, 0.5, 0.75, 0.9)


def rst(snr_db: float, confidence: float = 1) -> str:
    """Returns a report such as `559`, from a signal's SNR and the mean confidence of its letters.

    The receiver's gain is unknown, so strength counts S-units above the noise, as an ear does.
    The tone is not measured, and is given as 9.
    """
    readability = 1 + sum(confidence >= least for least in _READABILITY)
    strength = 1 + round((snr_db - _S1_SNR_DB) / _S_UNIT_DB)
    return f"{readability}{min(9, max(1, strength))}9"
