"""The places where a controller can run."""

from ...base.old_paths import keep_old_names

keep_old_names(__name__)
