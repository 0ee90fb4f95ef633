"""The browser view of a running controller or of a trace. It needs the `view` extra."""
