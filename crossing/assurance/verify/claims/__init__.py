"""What must hold. None of it calls the rules: it sees the field, the events and what the rules give out."""
