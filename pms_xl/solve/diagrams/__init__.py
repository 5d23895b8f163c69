"""Decision diagrams: compiled once from the structures, evaluated many times on arrays."""
