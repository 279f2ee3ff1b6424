"""`askde run`: an external program for each trial."""
