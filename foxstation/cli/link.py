"""Tells the operator where the station's web page is."""

import sys

import click

from foxstation.cli.hosting import Hosted


def offer_link(hosted: Hosted) -> None:
    """The token is shown on a terminal only, so that it never reaches the system journal."""
    secret = f"#token={hosted.client.token}" if sys.stderr.isatty() else ""
    click.echo(f"Web page: http://{hosted.client.address}/{secret}", err=True)
