"""`bessbid doctor`: whether the next day can be bid, and what to mend. It stores nothing and places no order."""
