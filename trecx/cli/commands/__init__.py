"""One module per command: its function `command`, and optionally `CONTEXT` for click."""
