"""What the results say, in sentences: a module for each topic. `topics.py` puts them in order."""
