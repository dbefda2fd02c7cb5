"""One module for each statistic: its sums, its finish and its CF attributes. `table` lists them."""
