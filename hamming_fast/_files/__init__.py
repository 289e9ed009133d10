"""Reading and writing users' files safely, and the calls that differ between operating systems."""
