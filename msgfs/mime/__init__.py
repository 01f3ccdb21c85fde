"""Internet mail as bytes: MIME entities, header fields, media types and CMS."""
