"""The public functions. Each takes paths or objects, and each command calls one of them."""
