"""After the auction: its results, and what each battery is to do."""
