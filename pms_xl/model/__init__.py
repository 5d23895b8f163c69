"""What a mission is: lives, structures and phases. Frozen, validated, and free of I/O."""
