"""What is known of the sensors' errors and of the body's habits, and the ± that follows from it."""
