"""CasADi expressions: checking and expanding them, and reading them as a graph of scalars."""
