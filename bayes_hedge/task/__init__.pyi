from .building import build as build
from .exporting import export as export
from .people import erase as erase
from .people import resume as resume
from .serving import serve as serve
