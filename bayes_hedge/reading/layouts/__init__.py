"""From the ways labs lay out a table to a row per trial and a column per source."""
