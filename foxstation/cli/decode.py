"""The `foxstation decode` command: prints the Morse in a recording."""

from pathlib import Path

import click

_OTHERS_SHOWN = 3
_WORTH_NAMING = 5  # letters


@click.command()
@click.argument("file", type=click.Path(path_type=Path))
@click.option("--pitch", type=float, metavar="HZ", help="Copy the signal at this pitch.")
def decode(file: Path, pitch: float | None) -> None:
    """Print the Morse in a recording.

    FILE is WAV, FLAC, OGG or MP3. The strongest signal is copied, and its pitch and speed are
    found by listening.
    """
    from foxstation.audio.recording import decode_file

    copied = decode_file(file, pitch)
    if copied.damaged_at_s is not None:
        click.echo(f"{file} is damaged: read only its first {copied.damaged_at_s:.0f} s", err=True)
    if not copied.transcripts:
        place = f" near {pitch:g} Hz" if pitch else ""
        click.echo(f"No Morse was heard{place} in {file}", err=True)
        return
    strongest, *others = copied.transcripts
    click.echo(strongest.text)
    pitches = [f"{t.pitch_hz:.0f} Hz" for t in others if t.sure_letters >= _WORTH_NAMING]
    if pitches:
        click.echo(f"More Morse at {', '.join(pitches[:_OTHERS_SHOWN])}: use --pitch", err=True)
