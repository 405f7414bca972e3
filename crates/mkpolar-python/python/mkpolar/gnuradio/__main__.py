"""Prints the folder of the blocks' files, for GRC_BLOCKS_PATH."""

from pathlib import Path

print(Path(__file__).parent / "grc")
