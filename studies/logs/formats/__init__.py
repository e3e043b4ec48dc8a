"""The formats that a library reads, and how to tell them."""
