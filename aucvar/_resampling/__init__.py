"""The bootstrap, the rank bootstrap, the jackknife and partitions."""
