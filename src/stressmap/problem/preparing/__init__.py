"""What is done to a table's cells before its rows are compared."""
