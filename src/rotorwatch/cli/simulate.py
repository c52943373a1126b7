"""`simulate` and `demo`."""

from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from rotorwatch import progress
from rotorwatch.cli import terminal
from rotorwatch.errors import RotorwatchError

if TYPE_CHECKING:
    from rotorwatch.simulation.farm import Simulation
    from rotorwatch.simulation.faults import Fault

_TURBINES, _DAYS = 8, 480  # the demo's farm
_SITE = "Simulated data"


def simulate(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where to write the files.")],
    turbines: Annotated[int, typer.Option(min=1, max=5000, metavar="N")] = _TURBINES,
    days: Annotated[int, typer.Option(min=1, max=15_000, metavar="N")] = _DAYS,
    start: Annotated[str, typer.Option(metavar="DATE", help="The first day.")] = "2023-01-01",
    make: Annotated[
        str, typer.Option(metavar="NAME", help="geared-2mw, geared-4mw or direct-3mw.")
    ] = "geared-2mw",
    climate: Annotated[
        str, typer.Option(metavar="NAME", help="temperate, cold or hot.")
    ] = "temperate",
    fault: Annotated[
        list[str] | None,
        typer.Option(
            metavar="TURBINE,KIND,START[,END]",
            help="A fault, or 'none'. May be repeated. The kinds are bearing_drift, "
            "generator_bearing, blocked_cooling, fan_failure, loose_connection, sensor_offset, "
            "dead_sensor, yaw_error, blade_damage, derating, icing and anemometer_drift. "
            "Default: the demo's.",
        ),
    ] = None,
    seed: Annotated[int, typer.Option(min=0, metavar="N", help="Picks the weather.")] = 0,
) -> None:
    """Write a simulated farm as vendor-style exports, with its logs and logbook."""
    from rotorwatch.schema.times import to_utc
    from rotorwatch.simulation.farm import simulate_each, turbine_names
    from rotorwatch.simulation.faults import example_faults

    first = to_utc(start)
    if not 1990 <= first.year <= 2100:
        raise RotorwatchError(f"--start {start} must be between the years 1990 and 2100.")
    if fault:
        faults = [_parsed(text) for text in fault if text != "none"]
    else:
        faults = example_faults(turbine_names(turbines), first, days)
    each = simulate_each(
        turbines, days, start=first, seed=seed, faults=faults, climate=climate, make=make
    )
    _print_faults(_write(folder, each, turbines))
    if first + timedelta(days=days) > datetime.now(UTC) + timedelta(days=366):
        terminal.tell(
            "Warning: the data ends more than a year from now, and the importer takes such times "
            "for errors. Give an earlier --start."
        )
    terminal.say(f"Wrote simulated data to {folder}. Try: rotorwatch run {folder} --farm DIR")


def demo(
    folder: Annotated[
        Path, typer.Argument(metavar="[DIR]", help="The farm folder to create.")
    ] = Path("demo-farm"),
) -> None:
    """Simulate a farm with faults, and take its exports through the whole job."""
    from rotorwatch.cli.job import print_run
    from rotorwatch.farm.api.folder import create
    from rotorwatch.farm.farm import Farm
    from rotorwatch.farm.queries import Store
    from rotorwatch.simulation import exports
    from rotorwatch.simulation.farm import START, simulate_each, turbine_names
    from rotorwatch.simulation.faults import example_faults

    store, data = Store(folder), folder / "simulated"
    in_use = store.exists or store.settings_path.exists() or store.report_path.exists()
    if in_use and not exports.is_simulated(data):
        raise RotorwatchError(
            f"{folder} holds a farm or a report that is not the demo's, and simulated data must "
            "not get into it. Name a new folder: rotorwatch demo DIR"
        )
    names = turbine_names(_TURBINES)
    each = simulate_each(_TURBINES, _DAYS, faults=example_faults(names, START, _DAYS))
    faults = _write(data, each, _TURBINES)
    # The report names the site, so one that is forwarded still says what it is.
    create(store, dict.fromkeys(names, _SITE))
    files = [data / name for name in (exports.EXPORTS, exports.STATUS_LOG, exports.LOGBOOK)]
    outcome = Farm.open(folder).run(files)
    terminal.say(f"This data is simulated: {_TURBINES} turbines, {_DAYS} days, exported to {data}.")
    _print_faults(faults)
    terminal.say("\nWhat rotorwatch makes of it at the end of the data:")
    print_run(outcome)


def _write(folder: Path, each: "Iterator[Simulation]", turbines: int) -> "list[Fault]":
    """Write the exports, in the place of any earlier simulation but of nothing else."""
    from rotorwatch.files import writing_to
    from rotorwatch.simulation import exports

    with writing_to(folder), progress.task("Simulating", turbines) as advance:
        exports.make_room(folder)
        return exports.write_exports(each, folder, advance)


def _parsed(text: str) -> "Fault":
    from rotorwatch.simulation.faults import Fault

    parts: list[Any] = [part.strip() for part in text.split(",")]
    if len(parts) not in (3, 4):
        raise RotorwatchError(
            f"--fault '{text}' is not complete. Write it like WT02,bearing_drift,2023-09-01, "
            "with the date of the repair after a further comma if there is one."
        )
    return Fault(*parts)


def _print_faults(faults: "list[Fault]") -> None:
    terminal.say("Simulated faults (the other turbines are healthy):" if faults else "No faults.")
    for fault in faults:
        terminal.say(f"  {fault}")
