"""The command line: arguments in; tables, JSON and plots out."""
