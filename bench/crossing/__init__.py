"""Every feature beside every other: for the tests, a study of false alarms, and the docs."""
