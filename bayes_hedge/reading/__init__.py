"""What a table's cells mean: from files or a DataFrame to `Trials` and `Ratings`."""
