"""Learns a contention window for a crowded cell, and holds it against the standard's doubling on new seeds.

The agent is never told how many stations there are. It sees its window and how often frames collide, and keeps a table of
the mean reward that each choice has then brought.
"""

import numpy as np
from numpy.typing import NDArray

import airhop
from airhop.gym import WindowEnv

TRAINING_CROWDS, TRAINING_SEEDS = (5, 10, 20, 35, 60), range(150)
TEST_CROWDS, TEST_SEEDS = (8, 25, 50), range(1000, 1010)
COLLISION_BINS = (0.02, 0.05, 0.1, 0.17, 0.27, 0.4, 0.6, 0.8)
CHOICES = len(WindowEnv.WINDOWS)


def cell(stations: int) -> airhop.Inputs:
    return {"duration": 21, "set": {"nodes.station.count": stations}}


def state(observation: NDArray[np.float32]) -> tuple[int, int]:
    window, collisions = observation
    return round(window * (CHOICES - 1)), int(np.digitize(collisions, COLLISION_BINS))


def train() -> NDArray[np.float64]:
    """The mean reward of each choice in each state, or 0 where it was never tried."""
    envs, random = [WindowEnv("cell", **cell(stations)) for stations in TRAINING_CROWDS], np.random.default_rng(0)
    sums, counts = np.zeros((2, CHOICES, len(COLLISION_BINS) + 1, CHOICES))
    for seed in TRAINING_SEEDS:
        env = envs[seed % len(envs)]
        (observation, _), is_over = env.reset(seed=seed), False
        exploring = 1.0 - 0.8 * seed / len(TRAINING_SEEDS)
        while not is_over:
            seen = state(observation)
            best = np.argmax(sums[seen] / np.maximum(counts[seen], 1))
            action = np.int64(random.integers(CHOICES) if random.random() < exploring else best)
            observation, reward, _, is_over, _ = env.step(action)
            sums[seen][action] += reward
            counts[seen][action] += 1
    return np.asarray(sums / np.maximum(counts, 1))


def play(table: NDArray[np.float64], env: WindowEnv, seed: int) -> airhop.Simulation:
    (observation, _), is_over = env.reset(seed=seed), False
    while not is_over:
        observation, _, _, is_over, _ = env.step(np.int64(np.argmax(table[state(observation)])))
    return env.simulation


def compare(table: NDArray[np.float64], stations: int) -> NDArray[np.float64]:
    """A row for each test seed: the standard's throughput and the agent's, in Mb/s."""
    env, rows = WindowEnv("cell", **cell(stations)), []
    for seed in TEST_SEEDS:
        inputs: airhop.Inputs = {**cell(stations), "seed": seed}
        reports = airhop.run("cell", **inputs), play(table, env, seed).report()
        rows.append([report.totals["throughput_bps"] / 1e6 for report in reports])
    return np.array(rows)


if __name__ == "__main__":
    learnt = train()
    for crowd in TEST_CROWDS:
        results = compare(learnt, crowd)
        (standard, agent), wins = results.mean(axis=0), np.sum(results[:, 1] > results[:, 0])
        print(f"{crowd} stations: standard {standard:.3f} Mb/s, learnt {agent:.3f} Mb/s, ahead on {wins} of {len(results)} seeds")
