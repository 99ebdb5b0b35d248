"""Solvers for a `Channel`. Its floors depend on the shares, so nothing here is proved."""
