import re

from bayes_hedge.cli.main import build_parser
from bayes_hedge.cli.shared_flags import MODEL_HELP
from bayes_hedge.learners import BUILT_IN
from tests.helpers import parsers_in


def test_every_argument_has_a_description_and_says_its_default():
    for parser in parsers_in(build_parser()):
        assert parser.format_help()
        for action in parser._actions:
            if action.dest in ("help", "version") or isinstance(action.choices, dict):
                continue
            where = parser.prog, action.dest
            description, *default = re.split(r"\((?:no )?default: ", action.help or "")
            assert len(description.split()) >= 3, where
            assert action.required or default, where


def test_the_help_says_what_every_model_is():
    assert all(f"{name} (" in MODEL_HELP for name in BUILT_IN)
