"""From trials and a model to estimates, with a folder for each way of fitting."""
