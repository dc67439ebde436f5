"""The one reader of tables that people make: their cells, headings, and all that they state."""
