"""The glossary: names, units, ranges, components, operational modes and table layouts."""
