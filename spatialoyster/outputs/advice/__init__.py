"""The pages and layers of the yearly advice."""
