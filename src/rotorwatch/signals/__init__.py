"""What all layers share: the glossary, components, modes, table layouts, times and arrays."""
