"""The task's pictures, ours or the researcher's, as data addresses that the page carries with it."""

import base64
import re
from collections.abc import Callable
from typing import TypedDict

import jinja2

from bayes_hedge.errors import InputError
from bayes_hedge.support.files import as_path
from bayes_hedge.task.wording import Wording
from bayes_hedge.trials.scales import NUMBER, OPTIONS, Scale

_MAX_BYTES = 2_000_000
_STARTS = {
    "png": rb"\x89PNG",
    "jpeg": rb"\xff\xd8\xff",
    "gif": rb"GIF8",
    "webp": rb"(?s)RIFF....WEBP",
    "svg+xml": rb"(?s)(\xef\xbb\xbf)?\s*(<[?!].*)?<svg[^>]*\sxmlns=",  # an image is not drawn without xmlns
}
# The lists' lengths share no factor, so a look comes round again only after hundreds of faces.
_SKINS = ("#e8b48c", "#9c6643", "#f3cfb3", "#c68a5e", "#7a4b31")
_HAIRS = ("#3b2a20", "#1f1a1c", "#a8602c", "#2a2226", "#8a8580", "#d2a24c", "#5b3a24")
_SHIRTS = ("#4f7396", "#b98a3e", "#a8564e", "#5d6670", "#3f8a92", "#a3738a", "#84794e", "#c27a52")
_STYLES = ("short", "curly", "long")
_ART = jinja2.Environment(loader=jinja2.PackageLoader("bayes_hedge.task", "art"), autoescape=True)


class Pictures(TypedDict):
    faces: list[str]
    fruits: list[str]
    island: str
    box: str
    chef: str


def pictures_for(wording: Wording, n_faces: int, with_fruits: bool) -> Pictures:
    given = wording.table["pictures"]
    if 0 < len(given["faces"]) < n_faces:
        raise InputError(
            f"{wording.file}: pictures.faces has {len(given['faces'])}, and this design needs {n_faces}: "
            "one for each source in each round."
        )
    n_fruits = _count_fruits(len(given["fruits"]), wording.scale, f"{wording.file}: pictures.fruits")

    def several(key: str, count: int, draw: Callable[[int], str]) -> list[str]:
        return [_read(wording, key, given[key][k]) if given[key] else draw(k) for k in range(count)]

    def one(key: str) -> str:
        return _read(wording, key, given[key]) if given[key] else _drawn(key)

    return Pictures(
        faces=several("faces", n_faces, _face),
        fruits=several("fruits", n_fruits * with_fruits, lambda index: _fruit(index / (n_fruits - 1))),
        island=one("island"),
        box=one("box"),
        chef=one("chef"),
    )


def _count_fruits(given: int, scale: Scale, where: str) -> int:
    """The researcher's, or else ours."""
    if scale.kind == NUMBER:
        if given == 1:
            raise InputError(f"{where} needs two or more, from the lowest number to the highest.")
        return given or min(scale.size, 51)  # nobody sees finer steps
    if scale.kind == OPTIONS:
        if given % scale.size:
            raise InputError(f"{where} needs equally many for each of the {scale.size} options.")
        return given or 3 * scale.size
    if given % 2:
        raise InputError(f"{where} needs an even number, half for each answer.")
    return given or 12


def _face(index: int) -> str:
    """All have one expression, so that none looks more trustworthy by design."""
    traits = {"skin": _SKINS, "hair": _HAIRS, "shirt": _SHIRTS, "style": _STYLES}
    return _drawn("face", **{name: options[index % len(options)] for name, options in traits.items()})


def _fruit(along: float) -> str:
    """From tall to wide. The boundary is then a circle, which nobody has to learn."""
    stretch = 1.3 ** (2 * along - 1)
    return _drawn("fruit", rx=f"{36 * stretch:.1f}", ry=f"{36 / stretch:.1f}")


def _drawn(name: str, **values: str) -> str:
    return _address("svg+xml", _ART.get_template(f"{name}.svg").render(values).encode())


def _read(wording: Wording, key: str, name: str) -> str:
    path, where = wording.file.parent / as_path(name), f"{wording.file}, pictures.{key}"
    try:
        with path.open("rb") as file:
            content = file.read(_MAX_BYTES + 1)
    except (OSError, ValueError) as error:
        raise InputError(f"{where}: cannot read {path}: {getattr(error, 'strerror', error)}.") from error
    if len(content) > _MAX_BYTES:
        raise InputError(f"{where}: {path} is over {_MAX_BYTES // 10**6} MB. Save it smaller.")
    for kind, start in _STARTS.items():
        if re.match(start, content):
            return _address(kind, content)
    raise InputError(f"{where}: {path} is not PNG, JPEG, WebP, GIF, or SVG with its xmlns.")


def _address(kind: str, content: bytes) -> str:
    return f"data:image/{kind};base64,{base64.b64encode(content).decode()}"
