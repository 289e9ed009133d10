"""Archives: one store for a whole folder, in which files share parity."""
