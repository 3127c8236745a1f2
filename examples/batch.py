"""Map every study in a folder: python examples/batch.py STUDIES RESULTS

A study that fails is reported, and the rest still run. The exit status is 1 if any failed.
"""

import sys
import traceback
from pathlib import Path

import gasrisk as gr


def run_all(studies: Path, results: Path) -> int:
    paths, failed = sorted(studies.glob("*.toml")), 0
    for path in paths:
        try:
            summary = gr.run_study(path, output=results / path.stem).summary
        except Exception as error:
            failed += 1
            print(
                f"{path.name} failed: {error if isinstance(error, gr.InputError) else traceback.format_exc()}",
                file=sys.stderr,
            )
        else:
            print(f"{path.name}: {summary['verdict']}, up to {summary['max_individual_risk']:.2g} per year")
    print(f"{len(paths) - failed} of {len(paths)} studies in {studies} are mapped.")
    return 1 if failed or not paths else 0


if __name__ == "__main__":
    sys.exit(run_all(Path(sys.argv[1]), Path(sys.argv[2])) if len(sys.argv) == 3 else __doc__)
