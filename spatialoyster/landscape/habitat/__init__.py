"""What is on the bottom: shell and oysters."""
