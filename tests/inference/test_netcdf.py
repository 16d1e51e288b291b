import io

import numpy as np
import pandas as pd
import xarray as xr

from bayes_hedge.inference.netcdf import netcdf_bytes


def test_xarray_reads_back_what_was_written():
    draws = np.random.default_rng(0).normal(size=(2, 901, 300))  # whose last chunk is not full
    draws[0, 5] = np.nan
    axes = {
        "chain": [0, 1],
        "draw": np.arange(901),
        "who": pd.Index(np.arange(300).astype(str), dtype=object),
    }
    plain = xr.Dataset({"η": (list(axes), draws), "a": (("chain", "draw"), draws[..., 0])}, axes)
    groups = {
        "plain": plain,
        "turned": plain.transpose(),
        "flags": plain > 0,
        "noted": plain.assign(a=plain["a"].assign_attrs(units="s")),
        "unlabelled": plain.drop_vars("who"),
    }
    with xr.open_datatree(io.BytesIO(netcdf_bytes(groups, {"note": "kept"})), engine="h5netcdf") as found:
        assert found.attrs == {"note": "kept"}
        for name, group in groups.items():
            xr.testing.assert_identical(found[name].to_dataset(), group)
            assert list(found[name].data_vars) == list(group.data_vars)
