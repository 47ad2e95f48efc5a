"""Exact answers from tables that stay in DuckDB, Polars, Dask, Spark or Ibis."""
