"""What each library function does to stand-ins: a table `RULES` in each module."""
