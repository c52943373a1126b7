"""Outliers among operating states: rows far from the centre of their cluster.

All functions take standardised rows by signals, without missing values.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import stats
from scipy.cluster import hierarchy
from scipy.cluster.vq import kmeans
from scipy.spatial.distance import cdist

from rotorwatch.schema.arrays import Floats

Labels = NDArray[np.intp]

_WARD_SAMPLE = 3000  # Ward's method takes time and memory quadratic in the rows
_LEAST_VARIANCE = 1e-4  # at rated power, a whole cluster can share one rotor speed


def nearest(rows: Floats, centres: Floats) -> Labels:
    """The number of each row's nearest centre."""
    return np.asarray(cdist(rows, centres, "sqeuclidean").argmin(axis=1))


def ward_centres(rows: Floats, clusters: int, generator: np.random.Generator) -> Floats:
    """The centres of Ward's minimum-variance clusters of a sample of the rows."""
    sample = rows[generator.permutation(len(rows))[:_WARD_SAMPLE]]
    labels = hierarchy.fcluster(hierarchy.ward(sample), clusters, "maxclust")
    return np.array([sample[labels == label].mean(axis=0) for label in np.unique(labels)])


def k_means_centres(rows: Floats, clusters: int, generator: np.random.Generator) -> Floats:
    """The centres of the k-means clusters: the tightest of five tries."""
    sample = rows[generator.permutation(len(rows))[:10_000]]
    return np.asarray(kmeans(sample, clusters, iter=5, thresh=1e-4, rng=generator)[0])


def distances_within(rows: Floats, labels: Labels) -> Floats:
    """Each row's Mahalanobis distance from the mean of its own cluster."""
    result = np.zeros(len(rows))
    for label in np.unique(labels):
        members = labels == label
        offsets = rows[members] - rows[members].mean(axis=0)
        covariance = offsets.T @ offsets / len(offsets) + _LEAST_VARIANCE * np.eye(rows.shape[1])
        result[members] = np.sqrt((offsets * np.linalg.solve(covariance, offsets.T).T).sum(axis=1))
    return result


def log_logistic_fit(distances: Floats) -> Any:
    """The log-logistic distribution that fits best, as SciPy's frozen distribution."""
    location, scale = stats.logistic.fit(np.log(distances[distances > 0]))
    return stats.fisk(1 / scale, scale=np.exp(location))


def log_logistic_limit(distances: Floats, tail: float) -> float:
    """What a share `tail` exceeds under that distribution."""
    return float(log_logistic_fit(distances).isf(tail))


def cluster_distances(rows: Floats, clusters: int, generator: np.random.Generator) -> Floats:
    """The distances that the cluster filter of Bangalore et al. (2017, algorithm 1) judges."""
    return distances_within(rows, nearest(rows, ward_centres(rows, clusters, generator)))
