"""Files and pipes sent through a code and a channel, a batch of frames at a time."""
