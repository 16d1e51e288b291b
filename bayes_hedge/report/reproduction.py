"""The one command that makes an analysis again, in a new folder, so that no saved fit is reused."""

import os
import shlex
import subprocess
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

import numpy as np

from bayes_hedge.support.files import PathLike


def shell_command(words: Sequence[str], out: PathLike, seed: int) -> str:
    """From the words as they were typed after `bayes-hedge`."""
    end = words.index("--") if "--" in words else len(words)
    again = _again(out)
    added = ["--seed", str(seed), "--out", f"./{again}" if again.startswith("-") else again]
    line = ["bayes-hedge", *_without_replaced_flags(words[:end]), *added, *words[end:]]
    return subprocess.list2cmdline(line) if os.name == "nt" else shlex.join(line)


def python_call(source: object, fit_file: Path, out: PathLike, keywords: Mapping[str, object]) -> str:
    """Trials that were in memory come from a saved fit. Any other object is left as a name to fill in."""
    given = {name: value for name, value in keywords.items() if value is not None}
    trials = _literal(source)
    if trials is None:
        trials = f"bh.load({str(fit_file)!r}).trials"
        if "ratings" not in given:
            given.pop("recipe", None)  # the saved trials are already read
    spelt = {name: _literal(value) for name, value in given.items()}
    arguments = [trials, repr(_again(out)), *(f"{name}={text or name}" for name, text in spelt.items())]
    lines = ["import bayes_hedge as bh", f"bh.analyze({', '.join(arguments)})"]
    if objects := [name for name, text in spelt.items() if text is None]:
        lines.insert(
            1, f"# First make these as before, since they were objects in memory: {', '.join(objects)}"
        )
    return "\n".join(lines)


def _again(out: PathLike) -> str:
    path = Path(out)
    return str(path / "again" if path.name in ("", "..", "~") else path.with_name(f"{path.name}-again"))


def _without_replaced_flags(words: Sequence[str]) -> Iterator[str]:
    remaining = iter(words)
    for word in remaining:
        flag, has_value, _ = word.partition("=")
        # Flags can be abbreviated.
        meant = [name for name in ("--out", "--seed", "--force") if len(flag) > 2 and name.startswith(flag)]
        if not meant:
            yield word
        elif meant != ["--force"] and not has_value:
            next(remaining, None)


def _literal(value: object) -> str | None:
    """Python's own spelling of plain values and paths; None for anything that has none."""
    if isinstance(value, os.PathLike):
        return repr(os.fspath(value))
    if isinstance(value, np.generic):
        return repr(value.item())
    if value is None or isinstance(value, str | int | float):
        return repr(value)
    if isinstance(value, Mapping):
        pairs = [(_literal(key), _literal(item)) for key, item in value.items()]
        whole = all(key and item for key, item in pairs)
        return "{" + ", ".join(f"{key}: {item}" for key, item in pairs) + "}" if whole else None
    if isinstance(value, list | tuple):
        items = list(map(_literal, value))
        return f"[{', '.join(filter(None, items))}]" if all(items) else None
    return None
