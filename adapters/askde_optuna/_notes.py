"""What the sampler stores with each trial: one versioned JSON object in system attributes."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import count, takewhile
from typing import Any, Self

from askde.state.documents import refuse_newer

NOTE_FORMAT = 1
_KEY = "askde:{}"
_PIECE = 2045  # Optuna's own samplers split here, for databases whose column holds 2,048


@dataclass(frozen=True)
class Note:
    """How a trial came about.

    Attributes:
        number: The trial that this was written for. Optuna copies attributes to other trials.
        position: How many results the sampler had taken in before those in `absorbed`.
        absorbed: The results that it then took in, and that no other note lists. This orders a
            replay without clocks, which differ between machines and are set back in autumn.
        held: Genes that the trial's parameters may not show, or that are handed out later.
        withheld: Names that a wrapping sampler kept for itself.
        record: What `askde.Replica.propose` gave, or None while no space was known.
    """

    number: int
    algorithm: str
    budget: int | None
    position: int
    absorbed: list[int]
    held: dict[str, float]
    withheld: list[str]
    record: Any

    def attributes(self) -> Iterator[tuple[str, str]]:
        text = json.dumps({"format": NOTE_FORMAT, **vars(self)}, separators=(",", ":"))
        for index, start in enumerate(range(0, len(text), _PIECE)):
            yield _KEY.format(index), text[start : start + _PIECE]

    @classmethod
    def read(cls, attributes: Mapping[str, Any], number: int) -> Self | None:
        """The note of a trial, unless it has none, or a damaged one, or another trial's."""
        keys = takewhile(attributes.__contains__, map(_KEY.format, count()))
        try:
            # Pieces of a longer note, copied from another trial, may follow the end.
            fields, _ = json.JSONDecoder().raw_decode("".join(attributes[key] for key in keys))
            version = fields.pop("format")
            note = cls(**fields) if version == NOTE_FORMAT else None
        except (AttributeError, KeyError, TypeError, ValueError):
            return None
        refuse_newer(f"the note of trial {number}", version, NOTE_FORMAT)
        return note if note and note.number == number and note._is_sound() else None

    def _is_sound(self) -> bool:
        return (
            isinstance(self.algorithm, str)
            and isinstance(self.position, int)
            and isinstance(self.absorbed, list)
            and all(isinstance(number, int) for number in self.absorbed)
            and isinstance(self.withheld, list)
            and all(isinstance(name, str) for name in self.withheld)
            and isinstance(self.held, dict)
            and all(isinstance(gene, int | float) for gene in self.held.values())
        )
