"""What two or more of the published methods are built from. None of these is a method."""
