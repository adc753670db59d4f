"""Multiple-edge responses: timing, orders, sampling, and the model of a link."""
