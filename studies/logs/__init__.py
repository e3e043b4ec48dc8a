"""Read recorded CSV files as people save them."""
