"""Small parts that every layer of the window may use."""
