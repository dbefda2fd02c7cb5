"""Every option, declared once. Only the standard library is imported, so that `hubwind --help` is quick."""
