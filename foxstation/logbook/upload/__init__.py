"""Uploads to logging services. `uploader.upload_pending` is the station's way in."""
