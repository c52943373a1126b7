"""The statistics that the papers make of their residuals: arrays in, arrays out."""
