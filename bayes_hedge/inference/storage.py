"""A fit as one netCDF file: ArviZ's groups, a few of our own, and a JSON header. No code is stored."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import asdict, replace
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from bayes_hedge.controls.controlled import fixed_of, with_family
from bayes_hedge.errors import InputError
from bayes_hedge.families.kinds import family_for
from bayes_hedge.inference.compaction import with_scores, without_scores
from bayes_hedge.inference.convergence import Convergence
from bayes_hedge.inference.format_1 import migrated, retired_sampler
from bayes_hedge.inference.netcdf import netcdf_bytes
from bayes_hedge.inference.posterior import Posterior
from bayes_hedge.parameters.names import by_plain_name, variable_name
from bayes_hedge.specification import catalogue
from bayes_hedge.specification.covariates import Covariates
from bayes_hedge.specification.hierarchy import Hierarchy
from bayes_hedge.specification.identifiability import behaviour
from bayes_hedge.specification.model import BoundModel, ModelLike, model
from bayes_hedge.support.arrays import Array
from bayes_hedge.support.files import PathLike, as_path
from bayes_hedge.support.plain_data import PlainData
from bayes_hedge.trials.scales import BINARY, Scale
from bayes_hedge.trials.table import ReadAs, Trials

FORMAT_VERSION = 4
_PLAIN = 3  # enough for binary answers that all count, with nothing fixed; earlier releases can then open it
_VERSION, _HEADER, _DIGEST = "bayes_hedge_format", "bayes_hedge_header", "bayes_hedge_sha256"
_SIGNATURE = b"\x89HDF\r\n\x1a\n"  # with which every fit begins
_OWN = "bayes_hedge"  # the group for arrays that ArviZ has no place for
_CHECKED = ("posterior", "sample_stats", "log_likelihood", _OWN)


def as_netcdf(posterior: Posterior) -> bytes:
    """The file's bytes."""
    trials, arrays = posterior.trials, {"left_out": posterior.left_out.astype(np.int8)}
    header = {
        "model": posterior.model.describe(),
        "settings": posterior.settings,
        "versions": posterior.versions,
        "verdict": asdict(posterior.convergence),
        "notes": trials.notes,
        "conditions": trials.conditions,
        "words": trials._read_as.words,
        "columns": [_pack_column(trials.frame[n], f"column_{i}", arrays) for i, n in enumerate(trials.frame)],
        "status": {variable_name(name): list(posterior.status[name]) for name in posterior.status.columns},
        "covariates": {
            variable_name(name): [item.terms, item.matrix.tolist(), item.scale.tolist()]
            for name, item in posterior.hierarchy.covariates.items()
        },
        "centred_first": all(item.centred_first for item in posterior.hierarchy.covariates.values()),
    }
    if trials.answers != BINARY:
        header["scale"] = asdict(trials._scale)
    if trials.scored:
        header["scored"] = dict(trials.scored)
    arrays["likelihood_errors"] = posterior.likelihood_errors
    if posterior.unit_log_likelihood is not None:
        arrays["unit_log_likelihood"] = posterior.unit_log_likelihood
    groups = {name: node.to_dataset() for name, node in posterior.data.children.items()}
    groups["posterior"], exceptions = without_scores(posterior)
    arrays |= exceptions
    groups[_OWN] = xr.Dataset({name: (_axes(array), array) for name, array in arrays.items()})
    is_plain = header.keys().isdisjoint({"scale", "scored"}) and not fixed_of(posterior.model.learner)
    text, version = json.dumps(header), _PLAIN if is_plain else FORMAT_VERSION
    return netcdf_bytes(groups, {_VERSION: version, _HEADER: text, _DIGEST: _digest(text, groups)})


def _axes(array: Array) -> list[str]:
    """Arrays of like shape share their dimensions, each of which is slow to write and to read."""
    return [f"axis_{axis}_of_{size}" for axis, size in enumerate(array.shape)]


def read_posterior(path: PathLike, learner: ModelLike | None = None) -> Posterior:
    tree = _open(as_path(path))
    header = json.loads(tree.attrs[_HEADER])
    arrays = {str(name): values.to_numpy() for name, values in tree[_OWN].data_vars.items()}
    frame = pd.DataFrame({column["name"]: _unpack_column(column, arrays) for column in header["columns"]})
    scale = header.get("scale", {})
    scale = Scale(**scale | {"options": tuple(scale.get("options", ()))})
    scored = {column: tuple(values) for column, values in header.get("scored", {}).items()}
    read_as = ReadAs(words=tuple(header.get("words", ReadAs.words)))
    trials = Trials(frame, tuple(header["notes"]), tuple(header["conditions"]), read_as, scale, scored)
    described = header["model"]
    rule = described.pop("learner")
    restored = with_family(catalogue.restore(rule), family_for(scale, trials.sources))
    fitted = BoundModel(restored.for_sources(trials.sources), **described)
    if learner is not None and catalogue.lacks_rule(fitted.learner):
        given = model(catalogue.restore(rule, model(learner).learner)).for_trials(trials)
        same = given.learner.parameters == fitted.learner.parameters
        if not (same and np.allclose(behaviour(trials, given), header["settings"]["behaviour"], 0, 1e-7)):
            raise InputError(
                f"{path} was fitted with another learner than {learner}, or another version of it."
            )
        fitted = replace(fitted, learner=given.learner)
    names = [parameter.name for parameter in fitted.parameters]
    covariates = {
        name: Covariates(tuple(terms), np.array(matrix), np.array(scale), header.get("centred_first", False))
        for name, (terms, matrix, scale) in by_plain_name(header["covariates"], names).items()
    }
    hierarchy = Hierarchy(trials, fitted, covariates)
    posterior = Posterior(
        data=xr.DataTree.from_dict({n: node.to_dataset() for n, node in tree.children.items() if n != _OWN}),
        hierarchy=hierarchy,
        status=pd.DataFrame(by_plain_name(header["status"], names), index=trials.units.index),
        left_out=arrays["left_out"].astype(bool),
        convergence=Convergence(**{**header["verdict"], "problems": tuple(header["verdict"]["problems"])}),
        settings=header["settings"],
        versions=header["versions"],
        unit_log_likelihood=arrays.get("unit_log_likelihood"),
        likelihood_errors=arrays.get("likelihood_errors", np.zeros(len(trials.participants))),
    )
    posterior = replace(posterior, retired_sampler=retired_sampler(posterior))
    if tree.attrs[_VERSION] == 1:
        return migrated(posterior, header["table"], arrays)
    return posterior if tree.attrs[_VERSION] == 2 else with_scores(posterior, arrays)


def _open(path: Path) -> xr.DataTree:
    if not path.is_file():
        raise InputError(f"There is no file {path}.")
    try:
        with path.open("rb") as file:
            start = file.read(len(_SIGNATURE))
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from error
    damaged = f"{path} is damaged"
    if not _SIGNATURE.startswith(start):
        damaged += ", or is not a fit saved by bayes_hedge"
    try:
        with xr.open_datatree(path, engine="h5netcdf", decode_times=False, decode_timedelta=False) as opened:
            found = opened.attrs.get(_VERSION)
            tree = opened.load() if found in range(1, FORMAT_VERSION + 1) else None
        intact = tree is not None and _digest(tree.attrs[_HEADER], tree) == tree.attrs[_DIGEST]
    except Exception as error:  # HDF5 reports damage through many kinds of exception
        raise InputError(f"{damaged} ({error}).") from error
    if not isinstance(found, int | np.integer):
        raise InputError(f"{path} is a netCDF file, but not a fit saved by bayes_hedge.")
    if found > FORMAT_VERSION:
        raise InputError(
            f"{path} has format version {found}, but this reads up to {FORMAT_VERSION}. Upgrade bayes_hedge."
        )
    if tree is None or not intact:
        raise InputError(f"{damaged}: its contents do not match its checksum.")
    return tree


def _digest(header: str, groups: xr.DataTree | Mapping[str, xr.Dataset]) -> str:
    digest = hashlib.sha256(header.encode())
    for group in _CHECKED:
        for _, variable in sorted(groups[group].variables.items()):
            values = variable.to_numpy()
            is_text = values.dtype.kind in "OUT"
            digest.update(
                json.dumps(values.tolist()).encode() if is_text else np.ascontiguousarray(values, "<f8").data
            )
    return digest.hexdigest()


def _pack_column(column: pd.Series, key: str, arrays: dict[str, Array]) -> PlainData:
    """Numbers as they are; anything else as codes into a JSON list, which keeps all text intact."""
    if isinstance(column.dtype, np.dtype) and column.dtype.kind in "biuf":
        arrays[key] = column.to_numpy()
        return {"name": column.name, "key": key}
    if pd.api.types.infer_dtype(column) == "string":
        arrays[key], texts = pd.factorize(column)
        return {"name": column.name, "key": key, "levels": list(texts)}
    cells = column.astype(object).map(lambda cell: json.dumps(cell, default=_plain), na_action="ignore")
    arrays[key], levels = pd.factorize(cells)
    return {"name": column.name, "key": key, "levels": [json.loads(level) for level in levels]}


def _plain(cell: object) -> object:
    return cell.tolist() if isinstance(cell, np.generic | np.ndarray) else str(cell)


def _unpack_column(column: PlainData, arrays: dict[str, Array]) -> Array | pd.Series:
    if "levels" not in column:
        return arrays[column["key"]]
    levels = pd.Series([*column["levels"], np.nan], dtype=object)
    return levels.iloc[arrays[column["key"]]].reset_index(drop=True).infer_objects()
