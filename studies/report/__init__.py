"""Results as words, plots, HTML pages and JUnit XML."""
