"""The permit, the operating loop and the contact dialogue."""
