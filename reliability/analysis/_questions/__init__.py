"""What can be asked of a study. Each question is written once, for any method."""
