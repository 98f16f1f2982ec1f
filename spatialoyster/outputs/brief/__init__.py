"""The answer in sentences: for brief.html, and for the opening of the reports."""
