"""Images of NAND flash and PS2 memory cards. hamming_fast.flash is the public face."""
