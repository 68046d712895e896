"""The codes that standards define. Each is systematic, with the message first."""
