"""The paper's tables and figures, computed and set beside what it prints."""
