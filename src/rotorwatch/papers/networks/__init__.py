"""Networks, regressions and their trainers: arrays in, arrays out."""
