"""Ways to watch a code work: one word, a memory path, and error rates."""
