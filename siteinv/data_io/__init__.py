"""Files in and out: the study file, records, tables, profiles and results."""
