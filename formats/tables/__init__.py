"""Binary tables: Parquet and xlsx."""
