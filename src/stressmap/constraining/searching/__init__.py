"""The search for the best map that meets the conditions: a race of starts, and its finish."""
