"""The path that finds the bad rows of all columns together.

The golden model appends shifted columns when it needs them. The elimination array gets the same
result from m = n - k steps that are all alike. It has one spare column, which starts as
1, 0, 0, ..., and it counts how often each column has been shifted. In step j:

1. Of the columns that are not zero in row j, the one shifted least is the pivot. The spare is
   never zero there, and wins a tie.
2. The pivot clears row j in all other columns, the spare included.
3. The old spare takes the pivot's place. The pivot, moved down one row, is the new spare.

A pivot shifted s times at step j stands for a basis column that leads in row j - s, so after the
last step the degree is d = m - s. The locator is unique if no other column has been shifted more
than m - d times. Zero syndromes and dependent errors only change which column wins, which is why
the time is fixed. `gauss` drops the counts and the ordering, and fails where it would need them.
"""

__all__: list[str] = []
