"""Results as words, plots, HTML pages and JUnit XML."""

from ...base.old_paths import keep_old_names

keep_old_names(__name__)
