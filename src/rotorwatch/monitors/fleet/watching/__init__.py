"""Each day against what was learned before it: episodes, repairs and settled steps."""
