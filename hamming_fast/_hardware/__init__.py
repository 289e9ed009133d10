"""A code as a circuit."""
