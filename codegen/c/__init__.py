"""What every back end shares: lowering expressions to C, and driving the compiler."""
