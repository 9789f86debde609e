"""Downloads, and one reader per format. Every reader gives lake entries."""
