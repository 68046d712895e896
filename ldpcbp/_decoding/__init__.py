"""The Decoder: it joins a code to an engine."""
