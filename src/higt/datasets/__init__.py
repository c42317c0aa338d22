"""The built-in data sets, written as the files that users would bring."""
