"""Readers of tables: text files, spreadsheets and Parquet files."""
