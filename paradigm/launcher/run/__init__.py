"""The Run page: following a sitting and steering it."""
