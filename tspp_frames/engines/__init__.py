"""pandas, Polars, DuckDB and Dask: each tallies distinct rows, and answers for scores."""
