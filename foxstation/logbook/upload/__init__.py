"""Uploads to logging services."""
