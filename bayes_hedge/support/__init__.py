"""What every part uses: files, seeds, progress bars, wording, and the two PyMC stacks' differences."""
