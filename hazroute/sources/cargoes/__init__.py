"""What is known of cargoes: our own short table, the classes, and users' tables."""
