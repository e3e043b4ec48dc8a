"""Phase portraits, with their equilibria and bifurcations."""

from ...base.old_paths import keep_old_names

keep_old_names(__name__)
