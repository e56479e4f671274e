"""What a result's own methods show. Each imports its libraries when first called."""

from __future__ import annotations

from typing import Any

from tolera._results.base import Result


def records(result: Result, table: str | None) -> list[dict[str, Any]]:
    from tolera._reports import tables

    return tables.records(result, table)


def plot(result: Result, name: str | None, ax: Any) -> Any:
    from tolera._reports import plots

    return plots.plot(result, name, ax)


def fragment(result: Result) -> str:
    from tolera._reports import page

    return page.fragment(result)
