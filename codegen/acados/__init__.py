"""The acados back end: its source tree, its libraries, and the solvers that it generates."""
