"""Results laid out as sheets, Summary pages and map layers."""
