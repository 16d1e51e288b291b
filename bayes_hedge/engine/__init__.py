"""What a learner is, and running one over trials."""
