"""Run the notebooks and keep their outputs: `make notebooks`, or name some to run only those."""

import base64
import io
import os
import sys
import sysconfig
import tempfile
from pathlib import Path

import nbformat
from nbclient import NotebookClient
from PIL import Image

HERE = Path(__file__).parent
NOTEBOOKS = sorted(HERE.glob("*.ipynb"))


def executed(path):
    """The notebook, run in a copy of its place beside models/, which takes whatever it writes."""
    notebook = nbformat.read(path, as_version=4)
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "models").symlink_to(HERE.resolve().parent / "models")
        (place := Path(folder, "notebooks")).mkdir()
        options = {"timeout": 1800, "record_timing": False, "resources": {"metadata": {"path": place}}}
        NotebookClient(notebook, **options).execute()
    notebook.metadata = {"kernelspec": notebook.metadata.kernelspec, "language_info": {"name": "python"}}
    for cell in (cell for cell in notebook.cells if cell.cell_type == "code"):
        cell.outputs = [_small(_portable(output)) for output in cell.outputs if not _is_progress(output)]
    return notebook


def _is_progress(output):
    """A bar redraws its line. Any other message, such as a warning, stays."""
    lines = output.text.split("\n") if output.get("name") == "stderr" else ["not standard error"]
    return all(not line or "\r" in line or line.startswith("Compiling the sampler") for line in lines)


def _portable(output):
    """A library's warning names its file, whose folder says nothing to a reader on another machine."""
    if "text" in output:
        output.text = output.text.replace(sysconfig.get_path("purelib") + os.sep, "")
    return output


def _small(output):
    """A figure has few colours, so a palette keeps its look in a third of the bytes."""
    if png := output.get("data", {}).get("image/png"):
        picture, packed = Image.open(io.BytesIO(base64.b64decode(png))).convert("RGB"), io.BytesIO()
        picture.quantize(256, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE).save(packed, "png")
        output.data["image/png"] = base64.b64encode(packed.getvalue()).decode("ascii")
    return output


if __name__ == "__main__":
    for path in list(map(Path, sys.argv[1:])) or NOTEBOOKS:
        print(f"Running {path.name}", flush=True)
        nbformat.write(executed(path), path)
