"""The density model, its results, bandwidths, intervals and diagnostics. Private."""
