"""What surrounds a script inside its own process. Nothing here is trusted by the parent, or imported by it."""
