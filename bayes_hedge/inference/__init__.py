"""From trials and a model to estimates."""
