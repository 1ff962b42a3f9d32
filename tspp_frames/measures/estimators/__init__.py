"""The four kinds of quantity, each of which gives what `interface.Estimator` lists."""
