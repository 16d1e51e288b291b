"""What each command shows of its table on a terminal. Import these only once a command runs."""
