"""Access to files that every stage shares: safe writing, our stored formats, text and TOML settings."""
