"""One reader per file format. Text in, element sets or ephemerides out."""
