"""Describe a controller or a plant, lower it to C, and drive the compiler."""
