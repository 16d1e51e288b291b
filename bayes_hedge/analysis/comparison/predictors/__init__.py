"""The yardstick's predictors, which have no theory: a module for each kind of answer."""
