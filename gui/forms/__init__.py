"""Forms, made from the options that the engine declares."""
