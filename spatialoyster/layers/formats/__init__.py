"""What is particular to one format of file, or to one agency's downloads."""
