"""The commands that solve or follow a policy."""
