"""What the tabs share: their base, and a few plain widgets."""

from __future__ import annotations

from collections.abc import Awaitable, Callable
from typing import Any

from nicegui import ui

from tolera._page.session import Session

#: Runs a call under the name of a stage, shows any error, and redraws. It tells whether the call succeeded.
Attempt = Callable[[str, Callable[[], object]], Awaitable[bool]]


class Tab:
    """A tab makes its widgets in `build`, and fills them in `show` when it is in sight and the session has changed."""

    title = ""

    def __init__(self, session: Session, attempt: Attempt) -> None:
        self.session, self.attempt = session, attempt
        self.build()

    def build(self) -> None:
        raise NotImplementedError

    def show(self) -> None:
        raise NotImplementedError


def box(classes: str) -> ui.element:
    return ui.element().classes(classes)


def panel(classes: str = "") -> ui.html:
    """A place for HTML from `panels`, which has escaped it."""
    return ui.html(sanitize=False).classes(classes)


def button(text: str, action: Callable[..., Any], style: str = "outline") -> ui.button:
    return ui.button(text, on_click=action).props(f"{style} dense padding='3px 12px'")


def field(label: str, value: str = "") -> ui.input:
    return ui.input(label, value=value).props("dense outlined")
