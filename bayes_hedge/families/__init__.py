"""How a learner's prediction becomes an answer: one file for each kind of answer."""
