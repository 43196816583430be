"""Run the tutorial and store its outputs in it: python tools/run_tutorial.py"""

from pathlib import Path

import nbformat
from nbclient import NotebookClient

TUTORIAL = Path(__file__).parents[1] / "examples" / "tutorial.ipynb"


def executed(notebook: nbformat.NotebookNode) -> nbformat.NotebookNode:
    """Run every cell of `notebook` in a fresh kernel of this Python, and return it with the new outputs."""
    ran = NotebookClient(notebook, kernel_name="python3", record_timing=False, coalesce_streams=True).execute()
    ran.metadata["language_info"] = {"name": "python"}  # and not this machine's version of it
    return ran


if __name__ == "__main__":
    nbformat.write(executed(nbformat.read(TUTORIAL, as_version=4)), TUTORIAL)
