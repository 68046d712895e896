"""Rules: how a message is computed."""
