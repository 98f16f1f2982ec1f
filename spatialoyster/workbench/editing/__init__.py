"""Changing a study's scenarios: the forms, the text of the study, and its file."""
