"""The `check` command."""

import argparse
import os
import sys
from collections.abc import Iterator, Sequence
from textwrap import indent
from typing import TYPE_CHECKING

from bayes_hedge.cli.data_flags import (
    add_data_arguments,
    add_ratings_arguments,
    data_paths,
    ratings_from,
    trials_from,
)
from bayes_hedge.cli.grid import grid
from bayes_hedge.cli.shared_flags import MODEL_HELP, Commands, add_force
from bayes_hedge.cli.terminal import paragraph, tell, width_of

if TYPE_CHECKING:
    import pandas as pd

    from bayes_hedge.support.arrays import Array
    from bayes_hedge.trials.table import Trials

_MOST_ROWS = 40


def add_commands(commands: Commands) -> None:
    summary = "what was read, the first trials in words, and what these trials cannot show"
    parser = commands.add_parser("check", help=summary, description=f"Print {summary}.")
    parser.add_argument(
        "--model",
        action="append",
        help="a model whose parameters to check; repeat it for several (default: delusional and "
        f"standard). {MODEL_HELP}",
    )
    parser.add_argument(
        "--write-recipe",
        metavar="FILE.toml",
        help="save the flags for reading in this file, to give later as --recipe (default: not saved)",
    )
    add_force(parser)
    add_data_arguments(parser)
    add_ratings_arguments(parser)
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> None:
    trials = trials_from(arguments)
    sections: dict[str, Sequence[str | pd.DataFrame]] = {
        "Reading": _plain_notes(trials.notes),
        "First trials, as they were understood": list(_in_words(trials)),
        "Trials": list(_overview(trials)),
    }
    if ratings := ratings_from(arguments, trials):
        sections["Ratings"] = _plain_notes(ratings.notes)
    sections["What the design cannot identify"] = list(_limits(trials._answered, arguments.model))
    print("\n\n".join(_section(title, parts) for title, parts in sections.items()))
    if arguments.write_recipe:
        from bayes_hedge.reading.recipes import recipe_text
        from bayes_hedge.support.files import check_destination, write_text

        path = check_destination(arguments.write_recipe, force=arguments.force, inputs=data_paths(arguments))
        write_text(
            recipe_text(trials._read_as.options, ratings._options if ratings else {}, path.parent), path
        )
        tell(f"Wrote the reading options to {path}. Give it to any command as --recipe.")


def _section(title: str, parts: "Sequence[str | pd.DataFrame]") -> str:
    return "\n".join([title, *map(_for_a_terminal if sys.stdout.isatty() else _for_a_pipe, parts)])


def _for_a_pipe(part: "str | pd.DataFrame") -> str:
    return indent(part if isinstance(part, str) else part.to_string(index=False), "  ")


def _for_a_terminal(part: "str | pd.DataFrame") -> str:
    if isinstance(part, str):
        return paragraph(indent(part, "  "), sys.stdout, hanging=2)
    headings = [
        name.replace("labelled", "with feedback").replace("label", "feedback") for name in part.columns
    ]
    cells = part.head(_MOST_ROWS).astype(str).to_numpy().tolist()
    lines = list(grid([name.capitalize() for name in headings], cells, width_of(sys.stdout) - 2))
    if len(part) > _MOST_ROWS:
        lines.append(f"... and {len(part) - _MOST_ROWS:,} more. To see all, add `> check.txt`.")
    return indent("\n".join(lines), "  ")


def _plain_notes(notes: tuple[str, ...]) -> list[str]:
    """The warnings among them have already gone to standard error."""
    return [note for note in notes if not note.startswith("Warning: ")]


def _in_words(trials: "Trials") -> Iterator[str]:
    import numpy as np
    import pandas as pd

    from bayes_hedge.reading.values import listed, quoted
    from bayes_hedge.trials.scales import CONFIDENCE, FIRST_CONFIDENCE, NUMBER
    from bayes_hedge.trials.table import OPINION, SELF

    sequences, frame, scale = trials.sequences, trials.frame, trials._scale

    def said(row: int, column: str) -> str:
        cell = frame[column].iloc[row]
        if scale.is_two_sided:
            return quoted(trials._read_as.words[int(cell > 0)])
        return quoted(cell) if scale.options else f"{cell:g}"

    def sure(row: int, column: str) -> str:
        is_given = scale.kind == CONFIDENCE and column in frame and pd.notna(frame[column].iloc[row])
        return f" with confidence {frame[column].iloc[row]:g}" if is_given else ""

    for row, place in enumerate(trials._read_as.places):
        deeds: dict[str, list[str]] = {}
        for k in np.argsort(-np.where(sequences.spoke[row], sequences.opinions[row], -2), kind="stable"):
            source = trials.sources[k]
            deed = said(row, OPINION + source) if sequences.spoke[row, k] else "nothing"
            deeds.setdefault(deed + (sure(row, FIRST_CONFIDENCE) if source == SELF else ""), []).append(
                source
            )
        parts = [f"{listed(sources, 5)} said {deed}" for deed, sources in deeds.items()]
        answered, correctness, seen = "Gave no answer", "", "got no feedback"
        if sequences.answered[row]:
            answered = f"Answered {said(row, 'response')}{sure(row, CONFIDENCE)}"
            is_right = sequences.label[row] == sequences.choice[row]
            correctness = "" if scale.kind == NUMBER else " (right)" if is_right else " (wrong)"
        if sequences.labelled[row]:
            seen = f"learnt that it was {said(row, 'label')}{correctness}"
        who, trial = trials.frame.loc[row, ["participant", "trial"]]
        fresh = ", with fresh trust" if sequences.starts_block[row] else ""
        yield f"{quoted(who)}, trial {trial:g}{fresh} ({os.path.basename(place)})"
        yield f"  {'; '.join(parts)}. {answered}, and {seen}."


def _overview(trials: "Trials") -> "Iterator[str | pd.DataFrame]":
    import numpy as np
    import pandas as pd

    from bayes_hedge.trials.scales import NUMBER

    sequences = trials.sequences
    kind = "simulated trials" if trials.simulated else "trials"
    within = " within participants" if trials.within else ""
    yield (
        f"{len(trials):,} {kind}, {len(trials.participants):,} participant(s), "
        f"{len(trials.conditions):,} condition(s){within}, "
        f"{sequences.starts_block.sum():,} block(s), {len(trials.sources):,} sources."
    )
    disagree = sequences.disputed
    conditions = []
    for index, name in enumerate(trials.conditions):
        lengths = np.diff(sequences.unit_bounds)[trials.unit_condition == index]
        rows = trials.unit_condition[sequences.unit] == index
        conditions.append(
            {
                "condition": name,
                "participants": len(lengths),
                "trials each": " to ".join(map(str, np.unique([lengths.min(), lengths.max()]))),
                "labelled": f"{sequences.labelled[rows].mean():.0%}",
                "sources disagree": f"{disagree[rows].mean():.0%}",
                "missed responses": (~sequences.answered[rows]).sum(),
            }
        )

    def share(marks: "Array", among: "Array") -> str:
        return f"{marks[among].mean():.0%}" if among.any() else "-"

    def gap(said: "Array", other: "Array", among: "Array") -> str:
        return f"{np.median(np.abs(said - other)[among]) * scale.step:.3g}" if among.any() else "-"

    sources, scale = [], sequences.scale
    for name, said, spoke in zip(trials.sources, sequences.opinions.T, sequences.spoke.T, strict=True):
        row = {"source": name, "speaks": f"{spoke.mean():.0%}"}
        if scale.is_two_sided:
            row["says +1"] = share(said == 1, spoke)
        for what, other, given in (
            ("label", sequences.label, sequences.labelled),
            ("response", sequences.choice, sequences.answered),
        ):
            if scale.kind == NUMBER:
                row[f"median distance from {what}"] = gap(said, other, spoke & given)
            else:
                row[f"matches {what}"] = share(said == other, spoke & given)
        sources.append(row)
    for table in (conditions, sources):
        yield ""
        yield pd.DataFrame(table)
    defied, could_defy = sequences.defied_all, sequences.unanimous & sequences.answered
    if could_defy.any() and scale.kind != NUMBER:
        yield ""
        yield (
            f"{defied.sum():,} of {could_defy.sum():,} responses ({share(defied, could_defy)}) go "
            "against sources that were unanimous; in the hedge, only a lapse explains those."
        )


def _limits(trials: "Trials", specs: list[str] | None) -> Iterator[str]:
    from bayes_hedge.specification.identifiability import describe_limits, unit_status
    from bayes_hedge.specification.model import model

    for spec in specs or ("delusional", "standard"):
        bound = model(spec).for_trials(trials)
        sentences = describe_limits(trials, unit_status(trials, bound), bound.shared_names)
        sentences += [f"it has no {name}: {reason}." for name, reason in bound.left_out.items()]
        for sentence in sentences or ["each parameter has an effect of its own on the predictions."]:
            yield f"{bound.name}: {sentence}"
