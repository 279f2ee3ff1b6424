"""Tables for the docs."""

from collections.abc import Iterable, Sequence


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """Empty if there are no rows."""
    body = [[str(cell) for cell in row] for row in rows]
    lines = [header, ["---"] * len(header), *body] if body else []
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def sections(*parts: str) -> str:
    return "\n\n".join(part for part in parts if part)


def figure(value: float | None, style: str) -> str:
    return "" if value is None else format(value, style)


def verdict(met: bool) -> str:
    return "met" if met else "**missed**"
