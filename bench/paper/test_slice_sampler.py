import math
import unittest

import numpy as np
from slice_sampler import SliceSampler


class SliceSamplerTest(unittest.TestCase):
    def test_fits_a_normal_times_an_exponential(self):
        def log_density(x):
            return -0.5 * x[0] ** 2 - x[1] if x[1] > 0 else -math.inf

        sampler = SliceSampler(log_density, np.random.default_rng(1))
        draws = sampler.chain(np.ones(2), 200_000)[::25]
        normal = [(1 + math.erf(x / math.sqrt(2))) / 2 for x in draws[:, 0]]
        for levels in (normal, -np.expm1(-draws[:, 1])):
            distance = abs(np.sort(levels) - np.linspace(0, 1, len(draws))).max()
            self.assertLess(distance * math.sqrt(len(draws)), 2)  # Kolmogorov's p is 0.0007.


if __name__ == "__main__":
    unittest.main()
