"""Gymnasium environments. Subclass `Env` for one of your own; `WindowEnv` and `RelayEnv` are ready, over any scenario.

`gymnasium.make` knows those two as "airhop.gym:airhop/Window-v0" and "airhop.gym:airhop/Relay-v0".
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from typing import Any, TypeVar

import gymnasium
import numpy as np
from gymnasium import spaces
from numpy.typing import NDArray
from typing_extensions import Unpack

from ._errors import InputError
from ._inputs import Inputs, Request, Scenario
from ._simulation import Simulation, Who

__all__ = ["RELAY", "Env", "RelayEnv", "WindowEnv"]

Observation = TypeVar("Observation")
Action = TypeVar("Action")


class Env(gymnasium.Env[Observation, Action], ABC):
    """An episode is one run of a scenario, from the end of its warm-up. Each step acts, and then runs for `period` seconds.

    A subclass sets `action_space` and `observation_space`, and has `act` and `observe`. `reset(seed=n)` runs the scenario
    with the seed n, and later resets draw theirs from that. `simulation.save` writes an episode, for the window to replay.
    """

    metadata = {"render_modes": ["rgb_array"], "render_fps": 10}  # noqa: RUF012 (Gymnasium declares it so)

    simulation: Simulation
    """The episode's. It is there from the start, so that the spaces can be made to fit."""

    def __init__(
        self, scenario: Scenario, *, period: float = 0.5, render_mode: str | None = None, **inputs: Unpack[Inputs]
    ) -> None:
        if not 1e-6 <= period < math.inf:
            raise InputError(f"error: period: must be a finite time of at least 1e-6 s, not {period}")
        if render_mode not in (None, *self.metadata["render_modes"]):
            raise InputError(f"error: render_mode: expected None or 'rgb_array', not {render_mode!r}")
        self.period, self.render_mode, self._loaded = period, render_mode, Request(scenario, inputs).load()
        self._first_seed = inputs.get("seed")
        self.simulation = Simulation._of(self._loaded, None)
        if self.simulation.warmup >= self.simulation.duration:
            raise InputError("error: warmup: it lasts the whole run, which leaves an episode no time")
        self._before = self._after = self.simulation.flow_counters
        self._steps: int | None = None
        self._elapsed = period

    @abstractmethod
    def act(self, action: Action) -> None:
        """Does to `self.simulation` what the action means."""

    @abstractmethod
    def observe(self) -> Observation:
        """What the agent sees now."""

    def reward(self) -> float:
        """By default, the throughput of all flows in the last step, in Mb/s."""
        return 8e-6 * self.lately("bytes") / self._elapsed

    def lately(self, counter: str) -> float:
        """By how much one of `Simulation.flow_counters` grew in the last step, over all flows."""
        return float(self._after[counter].sum() - self._before[counter].sum())

    def reset(self, *, seed: int | None = None, options: dict[str, Any] | None = None) -> tuple[Observation, dict[str, Any]]:
        seed, self._first_seed = self._first_seed if seed is None else seed, None
        super().reset(seed=seed)
        seed = int(self.np_random.integers(2**53)) if seed is None else seed
        # What the last episode came to need, this one counts from its start.
        kept: Any = self.simulation._run.tables()
        self.simulation = Simulation._of(self._loaded, seed, kept)
        self.simulation.run_until(self.simulation.warmup)
        self._before = self._after = self.simulation.flow_counters
        self._steps = 0
        return self.observe(), {"time_s": self.simulation.now, "seed": seed}

    def step(self, action: Action) -> tuple[Observation, float, bool, bool, dict[str, Any]]:
        if self._steps is None or self.simulation.finished:
            raise gymnasium.error.ResetNeeded("no episode is under way; call reset()")
        self.act(action)
        self._steps += 1
        # Counted from the start, so that rounding leaves no sliver of a step at the end.
        start, until = self.simulation.now, self.simulation.warmup + self._steps * self.period
        self.simulation.run_until(max(until, start) if until < self.simulation.duration - 1e-7 else math.inf)
        self._elapsed = self.simulation.now - start or self.period
        self._before, self._after = self._after, self.simulation.flow_counters
        return self.observe(), self.reward(), False, self.simulation.finished, {"time_s": self.simulation.now}

    def render(self) -> Any:
        if self.render_mode is None:
            return None
        from matplotlib.backends.backend_agg import FigureCanvasAgg
        from matplotlib.figure import Figure

        canvas: Any = FigureCanvasAgg(Figure(layout="constrained"))
        self.simulation.plot(canvas.figure.subplots())
        canvas.draw()
        return np.array(canvas.buffer_rgba())[..., :3]


class WindowEnv(Env[NDArray[np.float32], np.int64]):
    """The action picks one of `WINDOWS`, which the flows' sources then keep to, with no doubling.

    The agent sees the window on a scale from 0 to 1, and the share of the last step's attempts that collided.
    """

    WINDOWS = (7, 15, 31, 63, 127, 255, 511, 1023)

    def __init__(
        self, scenario: Scenario = "cell", *, period: float = 0.5, render_mode: str | None = None, **inputs: Unpack[Inputs]
    ) -> None:
        super().__init__(scenario, period=period, render_mode=render_mode, **inputs)
        self.action_space = spaces.Discrete(len(self.WINDOWS))
        self.observation_space = spaces.Box(0.0, 1.0, (2,), np.float32)
        if len(self.simulation.flow_ends) == 0:
            raise InputError("error: traffic: there are no flows, and so no window to choose")

    def act(self, action: np.int64 | int) -> None:
        if not self.action_space.contains(action):
            raise InputError(f"error: the action is a whole number from 0 to {len(self.WINDOWS) - 1}, not {action!r}")
        window, setups = self.WINDOWS[action], self.simulation.setups
        for source in np.unique(self.simulation.flow_ends[:, 0]):
            if (setups["cw_min"][source], setups["cw_max"][source]) != (window, window):
                self.simulation.tune(source, cw_min=window, cw_max=window)

    def observe(self) -> NDArray[np.float32]:
        window = self.simulation.setups["cw_min"][self.simulation.flow_ends[0, 0]]
        collided, delivered = self.lately("collisions"), self.lately("delivered")
        place = np.interp(window, self.WINDOWS, np.linspace(0.0, 1.0, len(self.WINDOWS)))
        return np.array([place, collided / max(collided + delivered, 1.0)], np.float32)


RELAY = """Scenario(
    title: "A drone between two walkers",
    duration: 30,
    area: (1000, 1000),
    radio: (preset: Dot11a, reception: ErrorRate, power: Dbm(20), propagation: AirToGround(environment: Suburban)),
    mac: (rts: Never, rate_control: Arf),
    routing: Oracle(refresh: 0.5),
    nodes: [
        (name: "walker", count: 2, mobility: RandomWaypoint(speed: (1, 2))),
        (name: "relay", height: 150),
    ],
    traffic: [Cbr(from: "walker-0", to: "walker-1", size: 1400, rate_kbps: 6000)],
)"""
"""Two walkers and a drone, each placed at random."""


class RelayEnv(Env[NDArray[np.float32], NDArray[np.float32]]):
    """The action is the velocity of the node `relay` along x and y, as shares of `speed`, in m/s.

    The agent sees the way from there to the first flow's source, and to its destination, in kilometres.
    """

    def __init__(
        self,
        scenario: Scenario = RELAY,
        *,
        relay: Who = "relay",
        speed: float = 30.0,
        period: float = 1.0,
        render_mode: str | None = None,
        **inputs: Unpack[Inputs],
    ) -> None:
        super().__init__(scenario, period=period, render_mode=render_mode, **inputs)
        self.relay, self.speed = self.simulation.row(relay), speed
        self.action_space = spaces.Box(-1.0, 1.0, (2,), np.float32)
        self.observation_space = spaces.Box(-1e7, 1e7, (4,), np.float32)
        if len(self.simulation.flow_ends) == 0 or self.simulation.flow_ends[0, 1] < 0:
            raise InputError("error: traffic: the first flow must go from one node to another, for the relay to serve")

    def act(self, action: NDArray[np.float32]) -> None:
        velocity = np.asarray(action, np.float64).reshape(2)
        x, y = self.simulation.positions[self.relay] + self.speed * self.period * velocity / max(1.0, math.hypot(*velocity))
        self.simulation.move(self.relay, x, y)

    def observe(self) -> NDArray[np.float32]:
        at = self.simulation.positions
        return np.asarray((at[self.simulation.flow_ends[0]] - at[self.relay]).ravel() / 1e3, np.float32)


gymnasium.register("airhop/Window-v0", "airhop.gym:WindowEnv")
gymnasium.register("airhop/Relay-v0", "airhop.gym:RelayEnv")
