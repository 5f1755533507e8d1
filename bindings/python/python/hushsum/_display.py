"""Facts and tables, as text for a terminal and as HTML for a notebook."""

import importlib
from collections.abc import Mapping, Sequence
from html import escape
from types import ModuleType

from ._errors import Error


def optional(name: str) -> ModuleType:
    """A package that hushsum does not require."""
    try:
        return importlib.import_module(name)
    except ImportError as error:
        raise Error(f"this needs {name.partition('.')[0]}\nhelp: pip install 'hushsum[tables]'") from error


def facts_as_html(facts: Mapping[str, str]) -> str:
    """A row for each fact."""
    left = 'style="text-align: left"'
    rows = (f"<tr><th {left}>{escape(name)}</th><td {left}>{escape(fact)}</td></tr>" for name, fact in facts.items())
    return f"<table>{''.join(rows)}</table>"


def rows_as_text(rows: Sequence[Sequence[str]], caption: str) -> str:
    """Aligned columns. The first row is the heading."""
    widths = [max(map(len, column)) for column in zip(*rows)]
    return "\n".join([*("  ".join(map(str.rjust, row, widths)) for row in rows), caption])


def rows_as_html(rows: Sequence[Sequence[str]], caption: str) -> str:
    """A table. The first row is the heading."""

    def line(tag: str, row: Sequence[str]) -> str:
        return "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in row) + "</tr>"

    body = "".join(line("td", row) for row in rows[1:])
    return f"<table><thead>{line('th', rows[0])}</thead><tbody>{body}</tbody></table><p>{escape(caption)}</p>"
