"""Targets, the link to them, and the loops that run a plant against them."""

from ..base.old_paths import keep_old_names

keep_old_names(__name__)
