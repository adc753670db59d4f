"""Estimating from other seeds, which tells a change of accuracy from the luck of one draw."""

import os
import tempfile
from contextlib import contextmanager
from unittest.mock import patch

import numpy as np


def add_seeds_option(parser) -> None:
    parser.add_argument(
        "--seeds", nargs="+", type=int, default=[None], metavar="NUMBER", help="in place of the usual seed"
    )


@contextmanager
def drawing_from(seed):
    """None is the usual seed. The cache's keys know nothing of another, so the cache within is empty."""
    usual = np.random.default_rng
    generator = usual if seed is None else lambda own: usual([seed, *np.ravel(own)])
    with (
        tempfile.TemporaryDirectory() as cache,
        patch.dict(os.environ, SIEYE_CACHE_DIR=cache),
        patch("numpy.random.default_rng", generator),
    ):
        yield
