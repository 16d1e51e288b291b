"""JSON and TOML, whose shape only the code that reads them can check."""

import os
import tomllib
from typing import Any

from bayes_hedge.errors import InputError

PlainData = dict[str, Any]


def read_toml(path: os.PathLike[str], kind: str) -> PlainData:
    try:
        with open(path, encoding="utf-8-sig") as file:
            return tomllib.loads(file.read())
    except OSError as error:
        raise InputError(f"Cannot read the {kind} file {path}: {error.strerror}.") from error
    except (tomllib.TOMLDecodeError, UnicodeDecodeError) as error:
        raise InputError(f"{path} is not valid TOML in UTF-8: {error}.") from error
