"""Estimate a step's cycles on the Cortex-A8 from the instructions that QEMU executes."""
