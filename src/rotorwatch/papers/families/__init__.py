"""What the published methods of one family are built from. None of these is a method."""
