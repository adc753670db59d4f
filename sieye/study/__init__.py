"""What is asked: an immutable, validated study, and the forms it is stored in."""
