"""Learns where a drone should fly to relay between two walkers, from the throughput alone.

The policy is a matrix from what the drone sees to its velocity. The cross-entropy method tries many, and keeps to the best.
"""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from airhop.gym import RelayEnv

ROUNDS, POLICIES, KEPT, SEEDS_A_ROUND = 8, 24, 6, 2
TEST_SEEDS = range(1000, 1020)


def score(policy: NDArray[np.float64], env: RelayEnv, seeds: Iterable[int]) -> NDArray[np.float64]:
    """The mean throughput for each seed, in Mb/s."""
    means = []
    for seed in seeds:
        (observation, _), is_over, rewards = env.reset(seed=seed), False, []
        while not is_over:
            observation, reward, _, is_over, _ = env.step(np.clip(policy @ observation, -1, 1).astype(np.float32))
            rewards.append(reward)
        means.append(np.mean(rewards))
    return np.array(means)


def train(env: RelayEnv) -> NDArray[np.float64]:
    random, mean, deviation = np.random.default_rng(0), np.zeros((2, 4)), np.full((2, 4), 4.0)
    for number in range(ROUNDS):
        policies = random.normal(mean, deviation, (POLICIES, 2, 4))
        seeds = range(number * SEEDS_A_ROUND, (number + 1) * SEEDS_A_ROUND)
        best = policies[np.argsort([-score(policy, env, seeds).mean() for policy in policies])[:KEPT]]
        mean, deviation = best.mean(axis=0), best.std(axis=0) + 0.5
    return mean


def compare(policy: NDArray[np.float64], env: RelayEnv) -> dict[str, NDArray[np.float64]]:
    """On new seeds, beside a drone that hovers where it starts, and one that is told to fly to the middle."""
    policies = {"hovering": np.zeros((2, 4)), "learnt": policy, "to the middle": 15.0 * np.hstack([np.eye(2), np.eye(2)])}
    return {name: score(each, env, TEST_SEEDS) for name, each in policies.items()}


if __name__ == "__main__":
    relay = RelayEnv()
    for label, throughputs in compare(train(relay), relay).items():
        print(f"{label}: {throughputs.mean():.2f} Mb/s")
