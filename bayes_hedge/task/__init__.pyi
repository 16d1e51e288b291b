from .building import build as build
from .exporting import export as export
from .serving import serve as serve
