"""Prints the table of docs/performance.md: `python -m tests.bench [ROW...]`."""

import sys
import tempfile
from importlib import import_module
from pathlib import Path

from tests.bench.inputs import Inputs
from tests.bench.rows import FIRST_ROWS, Bench

#: Each gives the lines of one row: a method of `Bench`, or `rows` of a file row_NAME.py.
ROWS = {name: getattr(Bench, name) for name in FIRST_ROWS} | {
    path.stem.removeprefix("row_"): import_module(f"tests.bench.{path.stem}").rows
    for path in sorted(Path(__file__).parent.glob("row_*.py"))
}


def processor_ticks():
    """Those that this machine used, and those that its host withheld (steal)."""
    user, nice, system, _, _, irq, softirq, steal = map(
        int, Path("/proc/stat").read_text().split()[1:9]
    )
    return user + nice + system + irq + softirq, steal


chosen = sys.argv[1:] or ROWS
if not set(chosen) <= set(ROWS):
    sys.exit(f"usage: scripts/bench [{' | '.join(ROWS)}]...")
print("| row | work | msgfs | against | result | target |\n|---|---|---|---|---|---|")
with tempfile.TemporaryDirectory(dir="/var/tmp") as folder:
    bench = Bench(Inputs(folder))
    for name in chosen:
        before = processor_ticks()
        for cells in ROWS[name](bench):
            print(f"| `{name}` | {' | '.join(cells)} |", flush=True)
        used, steal = (now - then for now, then in zip(processor_ticks(), before, strict=True))
        if (share := steal / (used + steal)) > 0.03:
            print(f"{name}: the host withheld {share:.0%} of the processor time", file=sys.stderr)
