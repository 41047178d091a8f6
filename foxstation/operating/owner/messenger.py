"""Takes messages to the owner's `[notify] urls`: in the background, once each, however late."""

import hashlib
from copy import copy

from msgspec import Struct

from foxstation.config import Config
from foxstation.errors import FoxError
from foxstation.host.notify import UNANSWERED, label
from foxstation.logbook.upload.secrets import UploadServiceSecrets
from foxstation.operating.dependencies import Deliver
from foxstation.operating.notices import SHOWN_NS, describe
from foxstation.operating.services import AppServices

_MOST_WAITING = 50


class MessageToOwner(Struct):
    title: str
    body: str
    reached: tuple[str, ...] = ()  # digests of the URLs that have it
    finished: bool = False  # every URL has it


def notify_urls(config: Config) -> list[str]:
    """Those of the configuration, and of the file of secrets."""
    path = config.upload.secrets_path or config.log.path.with_name("secrets.toml")
    return list(
        dict.fromkeys([*config.notify.urls, *UploadServiceSecrets("notify", path).several("urls")])
    )


class OwnerMessageSender:
    """Sends messages to the owner, and keeps each until every URL has it.

    The worker only marks messages as delivered. Adding and removing them is left to `step`.
    """

    def __init__(self, services: AppServices, deliver: Deliver | None) -> None:
        self._services = services
        self._deliver = deliver
        self._waiting = list(map(copy, services.store.load("outbox", list[MessageToOwner]) or ()))
        self._job = services.job("messages", self._deliver_all, pause_s=5, longest_pause_s=300)
        self._config: Config | None = None
        self._has_news = bool(self._waiting)

    def tell(self, title: str, body: str) -> None:
        if self._deliver:
            self._waiting = [*self._waiting, MessageToOwner(title, body)][-_MOST_WAITING:]
            self._has_news = True
            self._remember()

    def step(self, config: Config) -> int | None:
        self._config = config
        if self._has_news:
            self._has_news = False
            self._job.start()
        due_ns = self._job.step()
        self._remember()
        self._services.notices.set_error(
            "notify", "A message to the owner is waiting", self._job.error
        )
        return due_ns

    def close(self, timeout_s: float) -> None:
        """Give a message that is on its way a moment, so that the next start does not repeat it."""
        self._job.wait(timeout_s)
        self._remember()

    def _remember(self) -> None:
        self._waiting = [each for each in self._waiting if not each.finished]
        self._services.store.save("outbox", [copy(each) for each in self._waiting] or None)

    def _deliver_all(self) -> None:
        """A URL that is down, or secrets that cannot be read, hold up none of the other URLs."""
        config, deliver, waiting = self._config, self._deliver, self._waiting
        if config is None or deliver is None:
            return
        try:
            found, unread = notify_urls(config), []
        except (FoxError, OSError) as error:
            found, unread = list(config.notify.urls), [describe(error)]
        if not (found or config.upload.secrets_path) and self._services.deps.files.log_is_away():
            unread = [
                "the log's folder is not there, and its secrets.toml may say where to send it"
            ]
        urls = {hashlib.sha256(url.encode()).hexdigest()[:12]: url for url in found}
        problems = list(unread)
        for digest, url in urls.items():
            for message in (each for each in waiting if digest not in each.reached):
                problem = deliver(url, message.title, message.body)
                if problem == UNANSWERED:
                    text = f"A message to the owner may be lost. {label(url)}: {problem}"
                    self._services.notices.set("unanswered", text, shown_ns=SHOWN_NS)
                elif problem:
                    problems.append(f"{label(url)}: {problem}")
                    break
                message.reached = (*message.reached, digest)
        for message in waiting:
            message.finished = not unread and urls.keys() <= set(message.reached)
        if problems:
            raise FoxError("; ".join(problems))
