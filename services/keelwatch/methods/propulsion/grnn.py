"""The general regression neural network (Specht, 1991): a mean of targets, weighted by nearness."""

import numpy as np

from keelwatch.methods.common.arrays import Bools, Floats, total

_BANDWIDTHS = np.geomspace(0.001, 10, 41)  # in diameters of the samples
_ROUNDING = 1e-9
_KERNELS_AT_ONCE = 2**16


class Grnn:
    """A network over samples, one to a row. Its output never leaves the range of their targets."""

    def __init__(self, samples: Floats, targets: Floats, bandwidth: float | None = None) -> None:
        """By default the bandwidth is the one with the least leave-one-out error."""
        self._samples, self._targets = samples, targets
        self.bandwidth = bandwidth or self._best_bandwidth()

    def predict(self, inputs: Floats) -> Floats:
        """The estimate for each row. Far from the samples, it is the nearest one's target."""
        return self._mean_target(self._squared_distances(inputs), self.bandwidth)

    def out_of_range(self, inputs: Floats) -> Bools:
        """Whether each row has an input beyond that input's range among the samples."""
        low, high = self._samples.min(axis=0), self._samples.max(axis=0)
        beyond = (inputs < low * (1 - _ROUNDING)) | (inputs > high * (1 + _ROUNDING))
        return np.asarray(beyond.any(axis=1))

    def leave_one_out_errors(self, bandwidths: Floats) -> Floats:
        """For each bandwidth, the mean squared error of predicting every sample from the others."""
        distances = self._squared_distances(self._samples)
        np.fill_diagonal(distances, np.inf)
        step = max(_KERNELS_AT_ONCE // distances.size, 1)
        groups = (bandwidths[k : k + step, None, None] for k in range(0, len(bandwidths), step))
        predicted = np.vstack([self._mean_target(distances, widths) for widths in groups])
        return np.asarray(np.mean((predicted - self._targets) ** 2, axis=1))

    def _best_bandwidth(self) -> float:
        bandwidths = _BANDWIDTHS * (np.linalg.norm(np.ptp(self._samples, axis=0)) or 1.0)
        errors = self.leave_one_out_errors(bandwidths)
        # Of equally good bandwidths, the widest gives the smoothest estimate.
        return float(bandwidths[errors <= errors.min() * (1 + _ROUNDING)][-1])

    def _squared_distances(self, inputs: Floats) -> Floats:
        distances = np.zeros((len(inputs), len(self._samples)))
        for given, known in zip(inputs.T, self._samples.T, strict=True):
            distances += np.subtract.outer(given, known) ** 2
        return distances

    def _mean_target(self, distances: Floats, bandwidth: float | Floats) -> Floats:
        # Measured from the nearest sample, the kernels cannot all round to zero.
        kernels = np.exp((distances.min(axis=1, keepdims=True) - distances) / (2 * bandwidth**2))
        return total(kernels * self._targets) / total(kernels)
