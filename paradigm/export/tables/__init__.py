"""One table for a whole study: as a data frame, or as a CSV, TSV or xlsx file."""
