"""From a frame to counts: roles, labels, engines and the xarray cube."""
