"""Weighted means of the successful parameters."""

import numpy as np

from askde.operators.arrays import Array


def scaled(weights: Array) -> Array:
    """Weights whose sum cannot overflow, and equal ones if all are zero."""
    largest = weights[weights.argmax()]  # several times quicker than `max` on a few numbers
    return weights / largest if largest > 0 else np.ones_like(weights)


def arithmetic(values: Array, weights: Array) -> float:
    return float(values.dot(weights) / weights.sum())


def lehmer(values: Array, weights: Array) -> float:
    total = values.dot(weights)
    return float((values * values).dot(weights) / total) if total > 0 else 0.0


def rank_weights(gains: Array) -> Array:
    ranks = np.empty(len(gains))
    ranks[np.argsort(-gains, kind="stable")] = np.arange(1, len(gains) + 1)
    weights: Array = np.log((len(gains) + 0.5) / ranks)
    return weights
