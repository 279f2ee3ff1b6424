"""The problems that no library supplies."""
