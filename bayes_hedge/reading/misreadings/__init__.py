"""Signs that a table, though valid, does not mean what it would be read as; and the options that fit."""
