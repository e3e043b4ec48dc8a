"""Step a target against a plant or over given inputs, and record what happens."""

from ...base.old_paths import keep_old_names

keep_old_names(__name__)
