"""What devices need for their work on threads of their own: repeating, waiting and timing."""
