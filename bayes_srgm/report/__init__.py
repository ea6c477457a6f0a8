"""The report: its words, its numbers and its page."""
