"""Couples a run to SUMO through TraCI. A car breaks down and warns by radio, and those who hear it take another street.

It needs SUMO's programs (`apt install sumo`) and `pip install traci`. Given a file's name, it saves the run there, for the window.
"""

import shutil
import subprocess
import sys
import tempfile
from dataclasses import dataclass, field
from pathlib import Path

import traci

import airhop

STEP_S, DURATION_S, BREAKDOWN_S = 0.5, 300.0, 120.0
MOST_CARS = 60
# The main street, west to east, and the stretch of it on which the first car breaks down.
START, END, BLOCKED = "A1B1", "E1F1", "D1E1"
ROUTES = f"""<routes>
    <vType id="car" sigma="0.3"/>
    <route id="main" edges="{START} B1C1 C1D1 {BLOCKED} {END}"/>
    <vehicle id="broken" type="car" route="main" depart="0"><stop lane="{BLOCKED}_0" endPos="30" duration="{BREAKDOWN_S}"/></vehicle>
    <flow id="car" type="car" route="main" begin="30" end="130" period="5"/>
</routes>"""


@dataclass
class Outcome:
    simulation: airhop.Simulation
    trips_s: dict[str, float] = field(default_factory=dict)
    """For each car that has arrived."""
    warned_s: dict[str, float] = field(default_factory=dict)
    rerouted: set[str] = field(default_factory=set)


def start_sumo(folder: Path) -> None:
    if not (shutil.which("sumo") and shutil.which("netgenerate")):
        sys.exit("This needs SUMO's `sumo` and `netgenerate`. On Debian: apt install sumo")
    streets, routes = str(folder / "town.net.xml"), folder / "town.rou.xml"
    grid = ["--grid", "--grid.x-number=6", "--grid.y-number=3", "--grid.length=200"]
    subprocess.run(["netgenerate", *grid, "--xml-validation=never", "--output-file", streets], check=True, stdout=subprocess.DEVNULL)
    routes.write_text(ROUTES)
    quiet = ["--no-step-log", "--xml-validation=never", "--xml-validation.net=never"]
    traci.start(["sumo", "-n", streets, "-r", str(routes), f"--step-length={STEP_S}", "--seed=1", *quiet])


def couple(power_dbm: float) -> Outcome:
    """The warning is sent with that power."""
    # A run's nodes are fixed, so a car borrows a radio as it enters, and gives it back as it leaves.
    scenario = {
        "title": "A warning among cars",
        "duration": DURATION_S,
        "area": (1000, 400),
        "radio": {"preset": "Dot11p"},
        "routing": "None",
        "nodes": [{"name": "car", "count": MOST_CARS}],
        "commands": [{"at": 0, "action": {"SwitchOff": "car"}}],
    }
    outcome = Outcome(airhop.Simulation(scenario, tables=["arrivals"]))
    air, spare = outcome.simulation, list(range(MOST_CARS))
    radios: dict[str, int] = {}
    entered: dict[str, float] = {}
    warning: int | None = None
    while not air.finished:
        traci.simulationStep()
        for car in traci.simulation.getArrivedIDList():
            air.switch_off(radios[car])
            spare.append(radios.pop(car))
            outcome.trips_s[car] = air.now - entered[car]
        for car in traci.simulation.getDepartedIDList():
            radios[car], entered[car] = spare.pop(0), air.now
            air.switch_on(radios[car])
        for car, radio in radios.items():
            air.move(radio, *traci.vehicle.getPosition(car))

        is_broken = "broken" in radios and traci.vehicle.isStopped("broken")
        if is_broken and warning is None:
            air.tune(radios["broken"], power_dbm=power_dbm)
            warning = air.start_flow(radios["broken"], kind="Broadcast", size=200, interval=STEP_S)
        elif warning is not None and not is_broken:
            air.stop_flow(warning)
            warning = None

        before = air.now
        air.step(STEP_S)
        heard = air.arrivals(since=before)["node"]
        for car in [car for car, radio in radios.items() if radio in heard and car not in outcome.warned_s]:
            outcome.warned_s[car] = air.now
            traci.vehicle.setAdaptedTraveltime(car, BLOCKED, BREAKDOWN_S)
            traci.vehicle.rerouteTraveltime(car, currentTravelTimes=False)
            if BLOCKED not in traci.vehicle.getRoute(car):
                outcome.rerouted.add(car)
    return outcome


def drive(power_dbm: float) -> Outcome:
    with tempfile.TemporaryDirectory() as folder:
        start_sumo(Path(folder))
        try:
            return couple(power_dbm)
        finally:
            traci.close()


if __name__ == "__main__":
    for label, power in [("too weak to hear", -90.0), ("at 23 dBm", 23.0)]:
        result = drive(power)
        trips = [seconds for car, seconds in result.trips_s.items() if car != "broken"]
        print(f"A warning {label}: {len(result.rerouted)} of {len(trips)} cars turn off; mean trip {sum(trips) / len(trips):.0f} s")
    for path in sys.argv[1:2]:
        result.simulation.save(path)
