"""Every figure of docs/figures.md: python -m benchmarks NAME [--help]"""

import sys
from importlib import import_module

BENCHMARKS = {
    "detection": "the default method on real and simulated farms",
    "methods": "all methods at equal rates of unexplained alarms",
    "papers": "gross faults under each published method, and the papers' own claims",
    "peer": "EnergyFaultDetector by the same protocol, and timed beside rotorwatch",
    "causes": "the likely cause of planted faults",
    "maintenance": "the monthly report and closed orders against the simulator's truth",
    "readers": "signals found by their data alone, and by vendors' names alone",
    "speed": "first and daily runs beside the first release, many sites, and a large import",
}

if __name__ == "__main__":
    if len(sys.argv) < 2 or sys.argv[1] not in BENCHMARKS:
        raise SystemExit("\n".join([__doc__, *(f"  {n:15} {t}" for n, t in BENCHMARKS.items())]))
    import_module(f"benchmarks.{sys.argv.pop(1)}").main()
