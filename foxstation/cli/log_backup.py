"""`log backup` and `log restore`."""

from functools import partial
from pathlib import Path

import click

from foxstation.cli.context import config_path, current_clock, current_config
from foxstation.cli.log_access import opened_log, say, warn
from foxstation.errors import FoxError, InputError


@click.command()
@click.argument("folder", metavar="[DIR]", required=False, type=Path)
def backup(folder: Path | None) -> None:
    """Make a backup now, as is done after each round.

    With DIR, which may be on a memory stick, it is one ZIP file with the log, the configuration
    and your own event files, and without any secret. Without DIR, it is a copy of the log beside
    the log.
    """
    config = current_config()
    with opened_log(config) as logbook:
        if folder is None:
            click.echo(logbook.backup())
            return
        from foxstation.host.mounts import mount_point
        from foxstation.operating.backup_file import LEFT_OUT, backup_name, save_backup

        wanted = folder.expanduser() / backup_name(config, current_clock(config).now())
        path = save_backup(config, logbook, wanted)
    click.echo(path)
    warn(f"{LEFT_OUT}.")
    if mount_point(path) == mount_point(config.log.path):
        warn("It is on the same disk as the log, so copy it to another one.")


@click.command()
@click.argument("file", required=False, type=Path)
@click.option("--log-only", is_flag=True, help="Leave the settings as they are.")
def restore(file: Path | None, log_only: bool) -> None:
    """Get back a lost or damaged log, or a whole station.

    The contacts come from the newest sound backup beside the log, or from the backup FILE.
    Contacts logged since stay, and a damaged log is kept under another name.

    A ZIP file from `log backup DIR` or from the page also brings back the settings and your own
    event files. If FILE is a folder, its newest backup is used.
    """
    from foxstation.logbook.restore import restore_log
    from foxstation.operating.backup_file import backups_in
    from foxstation.setup.restore_backup import is_backup_file

    if file and file.is_dir():
        if not (found := backups_in(file)):
            raise InputError(f"There is no backup in the folder {file}. Name a backup's file")
        file = found[0]
        say(f"Using {file}")
    if file and is_backup_file(file):
        _restore_station(file, log_only)
        return
    for line in restore_log(current_config().log.path, file):
        say(line)


def _restore_station(file: Path, log_only: bool) -> None:
    from foxstation.config import load_config
    from foxstation.host.config_search import FILE_NAME
    from foxstation.host.control_socket import is_running
    from foxstation.logbook.restore import restore_log
    from foxstation.operating.backup_file import LEFT_OUT
    from foxstation.setup.config_file import save
    from foxstation.setup.restore_backup import opened_backup
    from foxstation.setup.template import render
    from foxstation.textfile import read_text

    path, failure = config_path() or Path(FILE_NAME), None
    with opened_backup(file) as opened:
        with_settings = opened.has_settings and not log_only
        try:
            if with_settings:
                text = read_text(path) if path.exists() else render({})
                save_text = partial(save, path=path)
                for line in opened.restore_settings(text, path, save_text, safe_only=False):
                    say(line)
        except FoxError as error:
            failure = InputError(f"The settings were not restored: {error}")
            if not path.exists():
                raise failure from None
        config = load_config(path) if with_settings else current_config()
        for line in restore_log(config.log.path, opened.log_path):
            say(line)
    if failure:
        raise failure
    if with_settings:
        warn(f"{LEFT_OUT}.")
        if is_running(config.log.path):
            warn("Restart the running station, so that it uses these settings.")
