"""The first stage: from paths and bytes to sheets of cells under a header."""
