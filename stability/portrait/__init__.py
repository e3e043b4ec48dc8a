"""Phase portraits, with their equilibria and bifurcations."""
