"""What a manager sees and does, and the one yearly loop."""
