"""The method for noisy surveys in plain NumPy, for one Ricker stock with lognormal noise and no limits.

It has the solver's own numbers of nodes, outcomes and grid points, works on whole arrays, keeps its transitions in a
sparse matrix, and solves by policy iteration. Its filter keeps the whole density on a moving grid too.
"""

import numpy as np
from scipy import sparse, special

NODES, REACH = 24, 4.6
GRID = np.linspace(-REACH, REACH, NODES)


def grow(left):
    return left * np.exp(1 - left)


def nodes_after(log_mean, sd, catch):
    """The deviates and chances of the stocks that survive `catch`, on a last axis, and the logs of what they become."""
    cut = np.clip((np.log(np.maximum(catch, 1e-300)) - log_mean) / sd, -60, REACH - 1e-6)[..., None]
    low = np.sqrt(np.maximum(-REACH - cut, 0))
    step = (np.sqrt(REACH - cut) - low) / NODES
    root = low + (np.arange(NODES) + 0.5) * step
    deviate = cut + root**2
    chance = root * step * np.sqrt(2 / np.pi) * np.exp(-(deviate**2) / 2)
    left = np.maximum(np.exp(log_mean[..., None] + sd[..., None] * deviate) - catch[..., None], 1e-12)
    return deviate, chance, np.log(grow(left))


def brackets(axis, values):
    position = np.interp(values, axis, np.arange(len(axis)))
    below = np.minimum(position.astype(int), len(axis) - 2)
    return below, position - below


class PlainPolicy:
    """Action values on the given axes, and a manager who follows them."""

    def __init__(self, stocks, sds, most_share, quotas, outcomes, noise, survey, discount):
        self.stocks, self.sds, self.noise, self.survey = stocks, sds, noise, survey
        self.shares = most_share * np.linspace(0, 1, quotas) ** 2
        mean, sd, share = (axis.ravel() for axis in np.meshgrid(stocks, sds, self.shares, indexing="ij"))
        catch = share * mean
        cut = (np.log(np.maximum(catch, 1e-300) / mean) + sd**2 / 2) / sd
        rewards = catch * special.ndtr(-cut) + mean * special.ndtr(cut - sd)
        _, chance, log_next = nodes_after(np.log(mean) - sd**2 / 2, sd, catch)
        chance *= (special.ndtr(-cut) / chance.sum(axis=1))[:, None]
        transitions = self._transitions(chance, log_next - noise**2 / 2, outcomes)

        states = np.arange(len(stocks) * len(sds))
        values = np.zeros(len(states))
        policy = None
        while True:
            self.action_values = (rewards + discount * (transitions @ values)).reshape(len(states), quotas)
            rows = states * quotas + self.action_values.argmax(axis=1)
            if policy is not None and (rows == policy).all():
                break
            policy = rows
            values = np.linalg.solve(np.eye(len(states)) - discount * transitions[rows].toarray(), rewards[rows])

    def _transitions(self, chance, log_next, outcomes):
        total = self.noise**2 + self.survey**2
        gain = self.noise**2 / total
        alive = chance.sum(axis=1, keepdims=True) + 1e-300
        centre = (chance * log_next).sum(axis=1, keepdims=True) / alive
        spread = np.sqrt(total + (chance * (log_next - centre) ** 2).sum(axis=1, keepdims=True) / alive)
        seen = centre + spread * np.linspace(-3, 3, outcomes)
        joint = np.exp(-((seen[:, :, None] - log_next[:, None]) ** 2) / (2 * total)) + 1e-200
        joint *= (chance / joint.sum(axis=1))[:, None]
        kept = (1 - gain) * log_next
        moments = np.stack([np.ones_like(kept), kept, kept**2, np.exp(kept)], axis=2)
        probability, first, second, stock = np.moveaxis(joint @ moments, 2, 0) + 1e-300
        hidden = self.noise**2 * (1 - gain)
        sd = np.sqrt(hidden + np.maximum(second / probability - (first / probability) ** 2, 0))
        columns, weights = self._corners(stock / probability * np.exp(gain * seen + hidden / 2), sd)
        rows = np.broadcast_to(np.arange(len(chance))[:, None], columns.shape)
        shape = len(chance), len(self.stocks) * len(self.sds)
        return sparse.csr_array(((probability * weights).ravel(), (rows.ravel(), columns.ravel())), shape)

    def _corners(self, mean, sd):
        stock, up = brackets(self.stocks, mean)
        level, wider = brackets(self.sds, sd)
        first = stock * len(self.sds) + level
        columns = np.array([first, first + 1, first + len(self.sds), first + len(self.sds) + 1])
        return columns, np.array([(1 - up) * (1 - wider), (1 - up) * wider, up * (1 - wider), up * wider])

    def start(self, replicates, stock):
        self.sd = np.full(replicates, self.survey)
        self.log_mean = np.log(stock) - self.sd**2 / 2
        self.shape = np.zeros((replicates, NODES))
        return self

    def quota(self):
        mean = np.exp(self.log_mean + self.sd**2 / 2)
        columns, weights = self._corners(mean, self.sd)
        curves = np.einsum("cr,crq->rq", weights, self.action_values[columns])
        best = np.clip(curves.argmax(axis=1), 1, curves.shape[1] - 2)
        before, at, after = np.take_along_axis(curves, best[:, None] + [-1, 0, 1], axis=1).T
        position = best + np.clip((before - after) / np.minimum(2 * (before - 2 * at + after), -1e-300), -1, 1)
        return mean * self.shares[-1] * (position / (curves.shape[1] - 1)) ** 2

    def update(self, catch, survey):
        deviate, chance, log_next = nodes_after(self.log_mean, self.sd, catch)
        below, along = brackets(GRID, deviate)
        shape = [np.take_along_axis(self.shape, below + side, axis=1) for side in (0, 1)]
        total = self.noise**2 + self.survey**2
        miss = (np.log(np.maximum(survey, 1e-12)) + self.survey**2 / 2)[:, None] - log_next + self.noise**2 / 2
        weights = chance * np.exp(shape[0] + along * (shape[1] - shape[0]) - miss**2 / (2 * total)) + 1e-300
        weights /= weights.sum(axis=1, keepdims=True)
        centres = log_next - self.noise**2 / 2 + self.noise**2 / total * miss
        hidden = (self.noise * self.survey) ** 2 / total
        self.log_mean = (weights * centres).sum(axis=1)
        self.sd = np.sqrt(hidden + (weights * (centres - self.log_mean[:, None]) ** 2).sum(axis=1))
        points = self.log_mean[:, None] + self.sd[:, None] * GRID
        density = np.exp(-((points[:, :, None] - centres[:, None]) ** 2) / (2 * hidden)) @ weights[..., None]
        self.shape = np.log(density[..., 0] * (self.sd / np.sqrt(hidden))[:, None] + 1e-30) + GRID**2 / 2
