"""The ways to get an eye from a study. Each gives the same kind of answer."""
