"""The solvers. Import them from `deepdeal` itself; these modules are not public."""
