"""The tables of a survey: samples, shell heights and stations."""
