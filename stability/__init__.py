"""Where a car is stable: regions, safe sets, phase portraits and envelopes."""

from ..base.old_paths import keep_old_names

keep_old_names(__name__)
