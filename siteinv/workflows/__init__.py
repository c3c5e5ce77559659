"""One function per command: read, process, invert, write."""
