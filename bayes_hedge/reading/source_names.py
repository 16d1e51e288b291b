"""Recognising the trials' sources in the headers and cells of another table."""

import re

from bayes_hedge.errors import InputError, unknown
from bayes_hedge.reading.cells import Cells, Reading
from bayes_hedge.reading.options import RatingOptions, as_list
from bayes_hedge.reading.values import cell_text, listed, name_key, quoted, token
from bayes_hedge.support.arrays import Array
from bayes_hedge.support.spelling import option

_BOUNDARY = re.compile(r"[\s._:-]+|(?<=[a-z])(?=[A-Z0-9])")

RatingColumn = tuple[str | Array, int | Array]  # its scale and its source: one for all its rows, or one each


class SourceNames:
    def __init__(self, sources: tuple[str, ...], options: RatingOptions) -> None:
        self.sources, self.options = sources, options
        self._exact = {source: index for index, source in enumerate(sources)}
        for name, source in options.source_names.items():
            if source not in sources:
                raise unknown("source", source, sources, option("source_names", "--ratings-source-names"))
            self._exact[cell_text(name)] = sources.index(source)
        self._loose: dict[str, int] = {}
        for name, index in self._exact.items():
            # Two sources that differ only in case must be spelt exactly.
            self._loose[_loosely(name)] = index if self._loose.get(_loosely(name), index) == index else -1

    def index(self, name: str) -> int:
        """The position of a source among the trials' sources, or −1."""
        return self._exact.get(name, self._loose.get(_loosely(name), -1))

    def split(self, header: str) -> tuple[str, int] | None:
        """The scale and the source of `<scale>_<source>` or `<source>_<scale>`. The longest source wins."""
        cuts = [(header[: m.start()], header[m.end() :]) for m in _BOUNDARY.finditer(header)]
        exact = [
            (header.removesuffix(f"_{name}"), name) for name in self._exact if header.endswith(f"_{name}")
        ]
        cuts = sorted([*exact, *cuts], key=lambda cut: -len(cut[1]))
        for scale, name in (*cuts, *((scale, name) for name, scale in reversed(cuts))):
            if scale and (index := self.index(name)) >= 0:
                return (scale if name in self._exact else re.sub(r"\s+", "_", scale.lower())), index
        return None

    def rating_columns(self, cells: Cells, reading: Reading, columns: list[str]) -> dict[str, RatingColumn]:
        """The scale and the source of each column of ratings in wide form."""
        plan: dict[str, RatingColumn] = {}
        spelling: dict[str, str] = {}
        for column in columns:
            if found := self.split(cells.headers[column]):
                plan[column] = (spelling.setdefault(token(found[0]), found[0]), found[1])
        wanted = {name_key(str(scale)) for scale in as_list(self.options.scales or list(spelling))}
        for column in (column for column in columns if column not in plan):
            for cut in _BOUNDARY.finditer(column):
                name = column[cut.end() :]
                if name_key(column[: cut.start()]) in wanted and not re.search(
                    r"(?i)(^|\W|_)(rt|time)$", name
                ):
                    self.refuse_or_count(
                        f"{cells.name}, column {quoted(column)}", [name], "1 column", reading
                    )
                    break
        return plan

    def refuse_or_count(self, where: str, names: list[str], amount: str, reading: Reading) -> None:
        how = self.options.how
        if self.options.unknown == "error":
            raise InputError(
                f"{where}: {quoted(names[0])} is not a source in the trials, which have "
                f"{listed(self.sources)}. Say which it is, as in "
                f"{how(source_names={names[0]: 'SOURCE'})}, or leave it out with "
                f"{how(unknown='skip')}."
            )
        reading.notes.append(f"Skipped {amount} about sources that are not in the trials: {listed(names)}.")


def _loosely(name: str) -> str:
    return re.sub(r"[\s_]+", " ", token(name))
