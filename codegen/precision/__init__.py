"""Find where float32 would spoil a design, and choose what is computed in double precision."""
