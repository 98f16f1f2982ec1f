"""What the model learns from a survey, with no separate fit."""
