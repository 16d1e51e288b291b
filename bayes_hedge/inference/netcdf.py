"""A tree of arrays as the bytes of a compressed netCDF file.

xarray writes the file. The groups that hold only draws, which are most of it, are then filled in through
h5py. That is several times quicker, and compresses without holding up other threads.
"""

import io
import math
import zlib

import numpy as np
import xarray as xr

from bayes_hedge.support.arrays import Array, Tensor
from bayes_hedge.support.plain_data import PlainData

_LEAST_PACKED, _CHUNK = 2_000, 250_000  # numbers


def netcdf_bytes(groups: dict[str, xr.Dataset], attributes: PlainData) -> bytes:
    """They are made in memory, because HDF5 crashes the process if a write fails."""
    import h5py

    plain = {name: group for name, group in groups.items() if _holds_only_draws(group)}
    rest = groups | {name: group.drop_vars(group.data_vars) for name, group in plain.items()}
    tree = xr.DataTree.from_dict(rest)
    tree.attrs = attributes
    encoding = {
        node.path: {str(name): _packing(values.shape) for name, values in node.data_vars.items()}
        for node in tree.children.values()
    }
    # Without a buffer xarray returns a memoryview, which crashes Python 3.12 if a traceback keeps it.
    buffer = io.BytesIO()
    tree.to_netcdf(buffer, engine="h5netcdf", encoding=encoding)
    with h5py.File(buffer, "r+") as file:
        for name, group in plain.items():
            _fill(file[name], group)
    return buffer.getvalue()


def _holds_only_draws(group: xr.Dataset) -> bool:
    """Bare numbers on labelled axes need nothing of netCDF's conventions but a link to each axis."""
    return set(group.coords) == set(group.dims) and all(
        values.dtype == np.float64 and not values.attrs for values in group.data_vars.values()
    )


def _packing(shape: tuple[int, ...]) -> PlainData:
    """A chunk has whole last axes, up to a few megabytes.

    Shuffling puts the numbers' like bytes together, such as the zeros that `shortened` leaves.
    """
    if math.prod(shape) < _LEAST_PACKED:
        return {}
    chunk = [np.clip(_CHUNK // math.prod(shape[axis + 1 :]), 1, size) for axis, size in enumerate(shape)]
    return {"zlib": True, "complevel": 1, "shuffle": True, "chunksizes": tuple(map(int, chunk))}


def _fill(stored: Tensor, group: xr.Dataset) -> None:
    axes = {name: stored[name] for name in group.dims}
    for name in group.data_vars:
        variable = group.variables[name]
        values = variable.to_numpy()
        if chunk := _packing(values.shape).get("chunksizes"):
            packed = {"chunks": chunk, "shuffle": True, "compression": "gzip", "compression_opts": 1}
            dataset = stored.create_dataset(name, values.shape, "<f8", fillvalue=np.nan, **packed)
            for place in dataset.iter_chunks():
                dataset.id.write_direct_chunk([axis.start for axis in place], _packed(values[place], chunk))
        else:
            dataset = stored.create_dataset(name, data=values, fillvalue=np.nan)
        dataset.attrs["_FillValue"] = [np.nan]
        for index, axis in enumerate(variable.dims):
            dataset.dims[index].attach_scale(axes[axis])


def _packed(values: Array, chunk: tuple[int, ...]) -> bytes:
    """What HDF5's shuffle and deflate filters would store. Noise has no repeats, so only runs are sought."""
    whole = np.zeros(chunk, "<f8")  # a chunk at the edge is stored whole too
    whole[tuple(map(slice, values.shape))] = values
    packer = zlib.compressobj(1, strategy=zlib.Z_RLE)
    return packer.compress(np.ascontiguousarray(whole.view(np.uint8).reshape(-1, 8).T).data) + packer.flush()
