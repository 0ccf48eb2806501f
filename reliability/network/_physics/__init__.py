"""The physical model: how likely each plastic pipe is to fail by crack growth or creep rupture."""
