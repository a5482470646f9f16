"""The window processor: its controller, its memories and its ports."""
