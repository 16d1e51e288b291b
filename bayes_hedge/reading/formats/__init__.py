"""From bytes to cells, with a module for each file format. `detection.py` chooses among them."""
