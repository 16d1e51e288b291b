"""A fit used again: on new people, on further trials, and as the people of a simulation."""
