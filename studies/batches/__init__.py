"""Many runs of one design, on local cores or a cluster: what sweeps and tuning share."""
