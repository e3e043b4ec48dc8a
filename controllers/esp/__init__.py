"""The LQR with integral action of the ESP chapter."""
