"""The reference as Markdown, made from the public docstrings and from the command's parser."""

import argparse
import inspect
import re
import textwrap
from collections import Counter
from collections.abc import Iterator

import bayes_hedge as bh
from bayes_hedge.cli.main import build_parser

MARK = re.compile(r"<!-- generated: (\S+) -->.*", re.DOTALL)

# The other attributes of these classes serve the package itself.
MEMBERS = {
    "Learner": ["start", "log_trust", "update", "predict", "respond"],
    "WeightedSum": ["weights"],
    "OnlineLearner": ["predict", "update", "trust", "regret"],
    "Trials": ["simulated", "true_parameters", "units", "within"],
    "Study": ["figure"],
}
NOT_CONSTRUCTED = ("Learner", "WeightedSum", "Trials", "Study", "InputError", "DataWarning", "FitWarning")


def fill(page: str) -> str:
    """Replace a page's mark, and the note to readers of the repository that follows it."""
    return MARK.sub(lambda mark: "\n\n".join(_section(mark[1])) + "\n", page)


def _section(name: str) -> Iterator[str]:
    if name == "commands":
        return _command_line()
    if name == "Fit":
        return _fit()
    return _package(bh, "bh") if name == "bayes_hedge" else _package(getattr(bh, name), f"bh.{name}")


def _package(package, prefix: str) -> Iterator[str]:
    yield inspect.getdoc(package)
    for name in sorted(package.__all__, key=str.lower):
        value = getattr(package, name)
        if inspect.ismodule(value) or value is bh.Fit:  # each has a page of its own
            continue
        yield f"## {name}"
        yield from _entry(f"{prefix}.{name}", value)
        for member in MEMBERS.get(name, []):
            yield f"### {name}.{member}"
            yield from _entry(member, inspect.getattr_static(value, member), method=True)


def _fit() -> Iterator[str]:
    yield inspect.getdoc(bh.Fit)
    for name, value in vars(bh.Fit).items():
        if inspect.isfunction(value) and not name.startswith("_"):
            yield f"## {name}"
            yield from _entry(f"fit.{name}", value, method=True)


def _entry(name: str, value, method: bool = False) -> Iterator[str]:
    if callable(value) and value.__name__ not in NOT_CONSTRUCTED:
        parameters = list(inspect.signature(value).parameters.values())[method:]
        plain = inspect.Signature([one.replace(annotation=one.empty) for one in parameters])
        call = textwrap.fill(f"{name}{plain}".replace("<factory>", "..."), 80, subsequent_indent="    ")
        yield f"```python\n{call}\n```"
    if not (text := inspect.getdoc(value)):
        raise ValueError(f"{name} is public, and has no docstring.")
    yield text


def _commands(parser: argparse.ArgumentParser) -> Iterator[argparse.ArgumentParser]:
    nested = [action for action in parser._actions if isinstance(action, argparse._SubParsersAction)]
    if not nested:
        yield parser
    for action in nested:
        for command in action.choices.values():
            yield from _commands(command)


def _command_line() -> Iterator[str]:
    """Each command's own flags, and then, once, each group of flags that several have in common."""
    commands = {command: _groups(command) for command in _commands(build_parser())}
    uses = Counter(group for groups in commands.values() for group in groups if group[0])
    shared: dict[str, str] = {}
    for (title, flags), count in uses.most_common():
        if count > 1:
            shared.setdefault(title, flags)

    for command, groups in commands.items():
        yield f"## {command.prog.removeprefix('bayes-hedge ')}"
        yield f"```text\n{_usage(command)}\n```"
        yield _literal(command.description or "")
        links = []
        for title, flags in groups:
            if shared.get(title) == flags:
                links.append(f"[{title.lower()}](#{title.lower().replace(' ', '-')})")
            else:
                yield f"**{title}**\n\n{flags}" if title else flags
        if links:
            yield f"It also takes the flags for: {'; '.join(links)}."
    yield "## Flags that commands share"
    for title, flags in shared.items():
        yield f"### {title}\n\n{flags}"


def _groups(command: argparse.ArgumentParser) -> list[tuple[str, str]]:
    """Each group's title, which is empty for the command's own arguments, and its text."""
    formatter, groups = command._get_formatter(), []
    for group in command._action_groups:
        lines = [
            f"- `{formatter._format_action_invocation(action)}`"
            + (f": {_literal(formatter._expand_help(action))}" if action.help else "")
            for action in group._group_actions
            if action.dest != "help" and action.help != argparse.SUPPRESS
        ]
        if lines:
            own = group in (command._positionals, command._optionals)
            title = "" if own else re.split("[,;]", group.title)[0].capitalize()
            groups.append((title, f"{_literal(group.description or '')}\n\n" + "\n".join(lines)))
    return groups


def _usage(command: argparse.ArgumentParser) -> str:
    """The command with what it cannot do without, positional arguments first."""
    formatter = command._get_formatter()
    words = [formatter._format_args(one, one.dest) for one in command._actions if not one.option_strings]
    words += [
        formatter._format_action_invocation(one)
        for one in command._actions
        if one.option_strings and one.required
    ]
    return " ".join([command.prog, *words, "[options]"])


def _literal(text: str) -> str:
    """Help is plain text, in which these marks mean nothing."""
    return re.sub(r"([*_<\[`])", r"\\\1", text)
