"""The cohort model as its equations read, with every derivative left to JAX."""

import jax
import jax.numpy as jnp
import numpy as np
from jax.scipy.stats import multivariate_normal, norm


def joint(equations, states, parameters):
    """The negative log density of the states and the data. Only the parameters' places come from `equations`."""
    data = equations.data
    rows = equations.rows
    ages = len(data.ages)
    numbers = jnp.exp(states[:, :ages])
    fishing = equations.fished * jnp.exp(states[:, equations.f_state])
    total = fishing + data.natural_mortality
    left = (numbers * jnp.exp(-total))[:-1]
    plus = left[:, -1] if equations.model.plus_group else 0
    expected = {-1: jnp.column_stack([numbers[:-1, 0], left[:, :-2], left[:, -2] + plus])}
    expected[0] = numbers * fishing / total * (1 - jnp.exp(-total))
    before = data.f_before_spawning * fishing + data.m_before_spawning * data.natural_mortality
    for source, survey in enumerate(data.surveys, start=1):
        there = numbers * jnp.exp(-(before if survey.kind == "spawning_biomass" else survey.time * total))
        weight = data.stock_weight * (data.maturity if survey.kind == "spawning_biomass" else 1)
        expected[source] = there if survey.kind == "numbers" else (there * weight).sum(axis=1, keepdims=True)

    density = norm.logpdf(states[0], equations.guess[0], 5.0).sum()
    for source, table in expected.items():
        year, age, observed, sd, offset = (
            one[rows.source == source] for one in (rows.year, rows.age, rows.observed, rows.sd, rows.offset)
        )
        mean = jnp.log(table[year, age]) + jnp.where(offset < 0, 0, parameters[offset])
        density += norm.logpdf(states[year + 1, age] if source < 0 else observed, mean, jnp.exp(parameters[sd])).sum()
    sds = jnp.exp(parameters[equations.step_sds])
    apart = np.abs(np.subtract.outer(*[np.arange(len(sds))] * 2))
    covariance = jnp.outer(sds, sds) * jnp.tanh(parameters[equations.correlation]) ** apart
    return -density - multivariate_normal.logpdf(jnp.diff(states[:, ages:], axis=0), 0 * sds, covariance).sum()


def derivatives(equations):
    """A compiled function of the flat states and the parameters: the joint's value, its slope and its Hessian."""

    def slope_twice(states, parameters):
        value, slope = jax.value_and_grad(lambda at: joint(equations, at.reshape(equations.guess.shape), parameters))(
            states
        )
        return slope, (value, slope)

    quickly = {"xla_backend_optimization_level": 0, "xla_llvm_disable_expensive_passes": True}
    return jax.jit(jax.jacfwd(slope_twice, has_aux=True), compiler_options=quickly)


def laplace(compiled, start, parameters):
    """The approximation's value, after a few of Newton's steps from `start`, and the Hessian."""
    states = start.ravel()
    with jax.enable_x64():
        for _ in range(3):
            hessian, (value, slope) = jax.device_get(compiled(states, parameters))
            states = states - np.linalg.solve(hessian, slope)
    return value + 0.5 * np.linalg.slogdet(hessian)[1], hessian
