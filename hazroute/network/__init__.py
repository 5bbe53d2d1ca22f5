"""Roads, as flat arrays."""
