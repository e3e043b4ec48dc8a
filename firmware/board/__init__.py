"""The BeagleBone Black: its Linux program, its SD card, and getting either onto it."""
