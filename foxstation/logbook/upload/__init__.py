"""Uploads to logging services. The station calls `uploader.upload_pending`."""
