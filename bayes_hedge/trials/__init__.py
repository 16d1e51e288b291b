"""The checked tables and their arrays. Nothing here knows a file."""
