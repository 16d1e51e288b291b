"""Whether people learn from unlabelled trials."""
