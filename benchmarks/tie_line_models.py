"""The three tie-line models compared on measured tie-lines, as a Markdown table.

Run with `python benchmarks/tie_line_models.py FOLDER`, where FOLDER holds the files and an index.csv with the
columns file, molar_mass_1 and molar_mass_2. The sampler's budget is cut, to keep this to minutes.
"""

import argparse
import time
from pathlib import Path

import pandas as pd

import phasefit

MODELS = ("edmond-ogston", "edmond-ogston-3", "flory-huggins")


def cell(row):
    """The best model's elpd, or how far another lies behind it."""
    text = f"**{row.elpd:.1f}**" if row.elpd_diff == 0 else f"{row.elpd_diff:.1f} ± {row.diff_se:.1f}"
    return text.replace("-", "−") + " †" * (not row.converged)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--only", nargs="+", help="file names; default: all")
    parser.add_argument("--max-steps", type=int, default=8000)
    parser.add_argument("--out", type=Path, help="a folder for the reports")
    asked = parser.parse_args()

    print(f"| System | Tie-lines | {' | '.join(MODELS)} | Decisive | Best misfits | Refits (rough) | CPU s |")
    print("|---|" + "---:|" * 4 + "---|---|---:|---:|")
    for system in pd.read_csv(asked.folder / "index.csv").itertuples():
        if asked.only and system.file not in asked.only:
            continue
        began, data = time.process_time(), phasefit.read(asked.folder / system.file)
        masses = {"molar_mass_1": system.molar_mass_1, "molar_mass_2": system.molar_mass_2}
        found = phasefit.compare(data, MODELS, fix=masses, max_steps=asked.max_steps)
        table = found.summary()
        cells = [
            data.name,
            len(data),
            *(cell(table.loc[model]) for model in MODELS),
            *("yes" if flag else "no" for flag in (found.decisive, "misfits" in found.verdict)),
            f"{table.refits.sum()} ({table.rough_refits.sum()})",
            f"{time.process_time() - began:.0f}",
        ]
        print(f"| {' | '.join(map(str, cells))} |", flush=True)
        if asked.out:
            found.save(asked.out / data.name, overwrite=True)


if __name__ == "__main__":
    main()
