"""What is decided at generation time: passes, pipeline stages, idle cycles and cycle counts."""
