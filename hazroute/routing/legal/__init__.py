"""What a load may drive, as a graph of states."""
