"""The coastline model as its equations read, in dense NumPy, and some coasts to try."""

import numpy as np
from scipy.integrate import simpson
from scipy.linalg import expm

import seaquota as sq

FOUR = sq.Proposal("A", [(21, 30), (61, 68), (101, 110), (151, 158)])


class Dense:
    """A state is the numbers by cell, with those of the dispersing fish after them if there are any."""

    def __init__(self, coast, species, proposal):
        self.coast = coast
        self.species = species
        n = coast.cells
        self.habitat = h = np.array(species.habitat or coast.habitat or np.ones(n))
        self.closed = np.array([any(a <= i + 1 <= b for a, b in proposal.closed) for i in range(n)])
        self.base = species.fishing_mortality * proposal.fishing
        m = species.movement_rate
        cell = np.arange(n)
        moves = np.zeros((n, n))
        for j in np.flatnonzero(h):
            for i in (j - 1, j + 1):
                if 0 <= i < n:
                    moves[i, j] += m * h[i] / h[j]
                    moves[j, j] -= m * h[i] / h[j]
                elif coast.ends == "absorbing":
                    moves[j, j] -= m
        self.moves = moves
        self.kinds = 1
        if species.leaving_rate is not None:
            e = species.leaving_rate * np.eye(n)
            s = species.settling_rate * np.eye(n)
            self.moves = np.block([[-e, s], [e, moves - s]])
            self.kinds = 2

        def bell(distance, sd):
            return np.exp(-0.5 * (distance / max(sd, 0.01)) ** 2)

        self.larvae = bell(cell[:, None] - cell, species.larval_spread)
        if coast.ends == "reflecting":
            images = [side + 2 * n * turn for turn in range(-40, 41) for side in (cell, -1 - cell)]
            self.larvae = sum(bell(cell[:, None] - image, species.larval_spread) for image in images)
        self.unfished_larvae = self.larvae[n // 2].sum() * species.recruits / species.natural_mortality
        time = bell(cell[:, None] - cell, species.home_range) * h
        self.time_in = time / np.maximum(time.sum(axis=1, keepdims=True), 1e-300)

    def fishing(self, numbers):
        """The legal and the poached rate in each cell."""
        coast = self.coast
        is_open = ~self.closed
        pull = is_open * ((numbers @ self.time_in) ** (1 / coast.effort_spread) if coast.effort == "gravity" else 1.0)
        legal = self.base * (pull if coast.effort == "constant" else coast.cells * pull / (pull.sum() or 1))
        return legal, self.closed * coast.poaching * self.species.fishing_mortality

    def rates(self, numbers):
        """The matrix of eq. 1 without recruitment."""
        loss = self.species.natural_mortality + self.time_in @ sum(self.fishing(numbers))
        return self.moves - np.diag(np.tile(loss, self.kinds))

    def recruits(self, eggs):
        k = self.species.compensation
        larvae = self.larvae @ eggs / self.unfished_larvae
        new = self.habitat * self.species.recruits * k * larvae / (1 + (k - 1) * larvae)
        return np.pad(new, (0, (self.kinds - 1) * len(new)))

    def total(self, state):
        return state.reshape(self.kinds, -1).sum(axis=0)

    def fecundity_at(self, years):
        """So many years after recruitment, scaled to an unfished mean of 1."""
        species = self.species

        def raw(t):
            return np.maximum(
                (1 - np.exp(-species.growth_rate * (species.recruit_age + t))) ** 3 - species.maturity_weight, 0
            )

        t = np.linspace(0, 25 / species.natural_mortality, 40_001)
        return raw(years) / simpson(raw(t) * species.natural_mortality * np.exp(-species.natural_mortality * t), x=t)

    def round(self, numbers, eggs):
        """Steps 2 and 3 of the paper's iteration: the new numbers and eggs."""
        rates = self.rates(numbers)
        recruits = self.recruits(eggs)
        new = self.total(np.linalg.solve(-rates, recruits))
        if self.coast.fecundity == "power":
            unfished = np.linalg.solve(self.species.natural_mortality * np.eye(len(rates)) - self.moves, recruits)
            return new, new * (new / np.maximum(self.total(unfished), 1e-300)) ** self.coast.fecundity_power
        if self.coast.fecundity == "age":
            years = np.linspace(0, 16 / self.species.natural_mortality, 4001)
            onward = expm(rates * years[1])
            cohort = [recruits]
            for _ in years[1:]:
                cohort.append(onward @ cohort[-1])
            return new, self.total(simpson(self.fecundity_at(years)[:, None] * cohort, x=years, axis=0))
        return new, new


def random_case(seed):
    """A small coast with any of the model's options."""
    rng = np.random.default_rng(seed)

    def between(low, high):
        return float(np.exp(rng.uniform(np.log(low), np.log(high))))

    cells = int(rng.integers(3, 45))
    habitat = [None, rng.uniform(0.3, 1, cells), rng.uniform(0.3, 1, cells) * (np.arange(cells) % 7 != 1)][seed % 3]
    coast = sq.Coast(
        cells=cells,
        effort=str(rng.choice(["constant", "displaced", "gravity", "gravity"])),
        effort_spread=between(0.05, 3),
        ends=str(rng.choice(["absorbing", "reflecting"])),
        habitat=habitat,
        poaching=float(rng.choice([0, 0.3])),
        fecundity=str(rng.choice(["constant", "power", "age"])),
    )
    movement = [{}, {}, {"home_range": between(0.5, 8)}, {"leaving_rate": between(0.1, 3), "settling_rate": 5}][
        seed % 4
    ]
    species = sq.Species(
        name="Any",
        natural_mortality=(mortality := between(0.1, 0.4)),
        fishing_mortality=mortality * between(0.2, 2),
        compensation=between(8, 50),
        larval_spread=between(0.2, 30),
        adult_movement=between(0.01, 3),
        recruits=between(0.1, 100),
        **movement,
    )
    starts = rng.integers(1, cells + 1, 2).tolist()
    return (
        coast,
        species,
        sq.Proposal("Any", [(start, min(start + cells // 6, cells)) for start in starts], between(0.7, 1.3)),
    )
