"""What a piece of text means, whatever table it stands in."""
