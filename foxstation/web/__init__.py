"""The HTTP API, its client and the web page."""
