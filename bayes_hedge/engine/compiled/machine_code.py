"""Compiling a graph for this processor, with a cache on disk.

The key is a digest of the graph itself, so no edit to a rule, or to anything that it calls, can be missed.
"""

import hashlib
import threading
from contextlib import suppress
from functools import cache
from pathlib import Path

import llvmlite
from llvmlite import binding

from bayes_hedge.engine.compiled.emitter import NAME, Graph, emit
from bayes_hedge.errors import InputError
from bayes_hedge.support.caches import loop_cache
from bayes_hedge.support.files import write_bytes

_DIGEST_SIZE = 32
_lock = threading.Lock()
_loaded: dict[str, binding.ExecutionEngine] = {}  # an engine frees its code when it is collected


def address_of(graph: Graph) -> int:
    key = hashlib.sha256(_toolchain() + graph.listing().encode()).hexdigest()
    with _lock:
        if key not in _loaded:
            path = loop_cache() / key
            code = _read(path) or _compile(graph, path)
            engine = binding.create_mcjit_compiler(binding.parse_assembly(""), _target_machine())
            engine.add_object_file(binding.ObjectFileRef.from_data(code))
            engine.finalize_object()
            _loaded[key] = engine
        return int(_loaded[key].get_function_address(NAME))


def _read(path: Path) -> bytes | None:
    with suppress(OSError):
        stored = path.read_bytes()
        if hashlib.sha256(stored[_DIGEST_SIZE:]).digest() == stored[:_DIGEST_SIZE]:
            return stored[_DIGEST_SIZE:]
    return None


def _compile(graph: Graph, path: Path) -> bytes:
    features = _features().split(",")
    vector_bits = 512 if "+avx512f" in features else 256 if "+avx" in features else 128
    module = binding.parse_assembly(str(emit(graph, vector_bits, "+sse2" in features)))
    module.verify()
    code = bytes(_target_machine().emit_object(module))
    with suppress(OSError, InputError):  # without a cache it is only compiled again
        path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        write_bytes(hashlib.sha256(code).digest() + code, path)
    return code


def _target_machine() -> binding.TargetMachine:
    binding.initialize_native_target()
    binding.initialize_native_asmprinter()
    target = binding.Target.from_triple(binding.get_process_triple())
    # No processor is named: LLVM's model of some undoes the interleaving, which costs a fifth of the speed.
    return target.create_target_machine(features=_features(), opt=3, jit=True)


@cache
def _features() -> str:
    try:
        return str(binding.get_host_cpu_features().flatten())
    except RuntimeError:  # LLVM cannot ask every processor
        return ""


@cache
def _toolchain() -> bytes:
    """All else that shapes the code. A home folder can be shared between unlike machines."""
    sources = [
        Path(__file__).with_name(f"{name}.py").read_bytes() for name in ("emitter", "lanes", "machine_code")
    ]
    return b"".join(
        [repr((llvmlite.__version__, binding.get_process_triple(), _features())).encode(), *sources]
    )
