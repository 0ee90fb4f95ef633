"""Reading and checking hierarchy files."""
