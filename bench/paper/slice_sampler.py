"""The random-direction slice sampler (Neal, 2003): a Markov chain, so its draws are not exact."""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator
from problems import Array


class SliceSampler:
    def __init__(self, log_density: Callable[[Array], float], random: Generator) -> None:
        self.log_density = log_density
        self.random = random
        self.evaluations = 0

    def chain(self, start: Array, evaluations: float) -> Array:
        """The states visited, one a row, until this many evaluations are spent."""
        states, value = [start], self.log_density(start)
        while self.evaluations < evaluations:
            state, value = self.step(states[-1], value)
            states.append(state)
        return np.array(states)

    def step(self, x: Array, value: float) -> tuple[Array, float]:
        """Steps out by unit lengths along a random line, then shrinks towards x."""
        direction = self.random.normal(size=x.size)
        direction /= np.sqrt(direction.dot(direction))
        level = value - self.random.exponential()

        def along(t: float) -> float:
            self.evaluations += 1
            return self.log_density(x + t * direction)

        left = -self.random.random()
        right = left + 1
        while along(left) > level:
            left -= 1
        while along(right) > level:
            right += 1
        while True:
            t = left + (right - left) * self.random.random()
            if (found := along(t)) > level:
                return x + t * direction, found
            left, right = (t, right) if t < 0 else (left, t)
