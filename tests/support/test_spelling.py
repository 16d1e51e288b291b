"""A message names an option as its reader would write it, and in no other way."""

import ast
import pickle
import re
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import pytest

import bayes_hedge as bh
from bayes_hedge.cli.main import build_parser, main
from bayes_hedge.reading.formats.isolation import isolated
from bayes_hedge.support.spelling import option, spelling_as_here, using_flags
from tests.helpers import parsers_in

PACKAGE = Path(bh.__file__).parent
FLAG = re.compile(r"(?<![\w-])--[a-z][a-z-]*")
# These write commands and files, which are the same for every user.
NO_MESSAGES = ("reading/recipes.py", "report/reproduction.py")


@pytest.fixture(scope="module")
def modules():
    texts = {path.relative_to(PACKAGE).as_posix(): path.read_text("utf-8") for path in PACKAGE.rglob("*.py")}
    return {
        name: list(ast.walk(ast.parse(text)))
        for name, text in texts.items()
        if not name.startswith("cli/") and name not in NO_MESSAGES and re.search("--[a-z]|spelling", text)
    }


def calls(nodes, *names):
    return [node for node in nodes if isinstance(node, ast.Call) and ast.unparse(node.func) in names]


def test_no_message_has_both_forms_or_a_flag_for_a_python_user(modules):
    for name, nodes in modules.items():
        chosen = [part for call in calls(nodes, "either", "option") for part in call.args[1:]]
        assert not [text for text in map(ast.unparse, chosen) if re.search(r"\bbh\.|\w=['\[{TF]", text)], name
        docs = [node.value for node in nodes if isinstance(node, ast.Expr)]
        exempt = {part for node in chosen for part in ast.walk(node)}.union(docs)
        texts = [str(node.value) for node in nodes if isinstance(node, ast.Constant) and node not in exempt]
        assert not [text for text in texts if " " in text and FLAG.search(text)], name


def test_every_flag_that_a_message_names_exists(modules):
    known = {flag for parser in parsers_in(build_parser()) for flag in parser._option_string_actions}
    for name, nodes in modules.items():
        for call in calls(nodes, "option", "setting", "either"):
            named = FLAG.findall(ast.unparse(call))
            if not named and call.func.id != "either" and isinstance(call.args[0], ast.Constant):
                named = ["--" + call.args[0].value.replace("_", "-")]
            assert set(named) <= known, name


def test_the_same_mistake_gets_each_users_own_form(tmp_path, capsys):
    path = tmp_path / "t.csv"
    path.write_text("participant,opinion_a,opinion_b,label,response\np,37,39,37,39\n")
    assert main(["check", str(path)]) == 2
    said = capsys.readouterr().err
    assert "--coding 37,39" in said and "coding=" not in said
    with pytest.raises(bh.InputError, match=r"coding=\['37', '39'\]") as refusal:
        bh.read_trials(path)
    assert not FLAG.search(str(refusal.value))


def test_the_form_holds_in_other_threads_and_processes():
    ask = partial(option, "draws")
    with using_flags(), ThreadPoolExecutor(1) as pool:
        assert pool.submit(ask).result() == isolated(ask, None, None) == "--draws"
        sent = pickle.dumps(spelling_as_here(ask))
    assert pickle.loads(sent)() == "--draws"
    assert ask() == isolated(ask, None, None) == "draws"
