"""A covariate formula, evaluated by formulaic with no doubt about which of its names are columns."""

import ast
import builtins
import re
from collections.abc import Collection, Sequence

import numpy as np
import pandas as pd
from formulaic import Formula, ModelMatrix, SimpleFormula
from formulaic.errors import FormulaicError
from formulaic.parser.types import Factor, Term
from formulaic.transforms import TRANSFORMS

from bayes_hedge.errors import InputError, unknown
from bayes_hedge.support.arrays import Array


class CovariateFormula:
    """Every column gets an alias, so that one called `scale` or `iq.score` is not taken for Python."""

    def __init__(self, text: str, available: Collection[str]) -> None:
        self.text, self._available = text, available
        self._aliases: dict[str, str] = {}  # by column
        self._code: dict[str, str] = {}  # each factor with its aliases, by what the user wrote
        try:
            parsed = Formula(text)
            if not isinstance(parsed, SimpleFormula):
                raise InputError(f"Give only the right-hand side of {text!r}, such as 'age + sex'.")
            self._terms = [term.factors for term in parsed]
            self._code = {f.expr: self._translate(f) for term in self._terms for f in _variable(term)}
        except (FormulaicError, SyntaxError) as error:
            raise self._unusable(error) from error

    @property
    def columns(self) -> list[str]:
        return list(self._aliases)

    def evaluate(self, data: pd.DataFrame, *variants: pd.DataFrame) -> tuple[pd.DataFrame, list[Array]]:
        """The terms for `data`, and their values for other data under the same coding.

        A number is centred before it is multiplied, or the product would depend on where its zero is.
        """
        try:
            plain = self._materialise(self._code, data)
            kinds = plain.model_spec.encoder_state
            multiplied = {f.expr for term in self._terms if len(_variable(term)) > 1 for f in _variable(term)}
            numbers = {name for name in multiplied if kinds[self._code[name]][0] is Factor.Kind.NUMERICAL}
            if not np.isfinite(np.asarray(plain, dtype=float)).all():
                numbers = set()  # centring would spread the fault, and hide whose it is
            centred = {
                name: f"center({code})" if name in numbers else code for name, code in self._code.items()
            }
            matrix = self._materialise(centred, data)
            others = [matrix.model_spec.get_model_matrix(self._aliased(one), context={}) for one in variants]
        except (FormulaicError, SyntaxError, TypeError, ValueError) as error:
            raise self._unusable(error) from error
        kept = plain.columns != "Intercept"
        names = [self._as_written(name) for name in plain.columns[kept]]
        values, *rest = (np.asarray(one, dtype=float)[:, kept] for one in (matrix, *others))
        return pd.DataFrame(values, columns=names), rest

    def _materialise(self, code: dict[str, str], data: pd.DataFrame) -> ModelMatrix:
        terms = [
            Term([Factor(code[f.expr], eval_method="python") if f in _variable(term) else f for f in term])
            for term in self._terms
        ]
        return SimpleFormula(terms).get_model_matrix(self._aliased(data), na_action="ignore", context={})

    def _aliased(self, data: pd.DataFrame) -> pd.DataFrame:
        return data.rename(columns=self._aliases)

    def _translate(self, factor: Factor) -> str:
        if factor.eval_method is Factor.EvalMethod.LOOKUP:
            return self._alias(factor.expr)
        code = re.sub(r"`([^`]*)`", lambda quoted: self._alias(quoted[1]), factor.expr)
        return ast.unparse(self._with_aliases(ast.parse(code.strip(), mode="eval").body))

    def _with_aliases(self, node: ast.AST, called: bool = False) -> ast.AST:
        match node:
            case ast.Call(ast.Name("Q"), [ast.Constant(str(column))]):  # patsy's way to quote a name
                return ast.Name(self._alias(column))
        if isinstance(node, ast.Name | ast.Attribute):
            name = ast.unparse(node)
            if called and name.partition(".")[0] in TRANSFORMS:
                return node
            if name in self._available and not called:
                return ast.Name(self._alias(name))
            if isinstance(node, ast.Name):
                if name in (*TRANSFORMS, *self._aliases.values()) or hasattr(builtins, name):
                    return node
                kind, known = ("function", TRANSFORMS) if called else ("column", self._available)
                raise unknown(kind, name, known, "the covariate formula")
        for field, value in ast.iter_fields(node):
            if isinstance(value, ast.AST):
                setattr(node, field, self._with_aliases(value, called=field == "func"))
            elif isinstance(value, list):
                setattr(node, field, [self._with_aliases(v) if isinstance(v, ast.AST) else v for v in value])
        return node

    def _alias(self, column: str) -> str:
        if column not in self._available:
            raise unknown("column", column, self._available, "the covariate formula")
        return self._aliases.setdefault(column, f"_column_{len(self._aliases)}_")

    def _as_written(self, text: str) -> str:
        written = {alias: column for column, alias in self._aliases.items()}
        written |= {code: name for name, code in self._code.items()}
        pattern = "|".join(map(re.escape, sorted(written, key=len, reverse=True)))
        return re.sub(pattern, lambda found: written[found[0]], text) if written else text

    def _unusable(self, error: Exception) -> InputError:
        cause = self._as_written(str(error).partition("\n")[0])
        return InputError(f"Cannot use the formula {self.text!r}: {cause}")


def _variable(factors: Sequence[Factor]) -> list[Factor]:
    return [factor for factor in factors if factor.eval_method is not Factor.EvalMethod.LITERAL]
