"""Draw the manual's pictures from the examples in gallery.md."""

import re
from pathlib import Path

import matplotlib.pyplot as plt

FOLDER = Path(__file__).parent
EXAMPLE = re.compile(r"```python\n(.*?)```\n(?:\n!\[.*?\]\((.*?)\))?", re.S)

if __name__ == "__main__":
    names: dict = {}
    for code, picture in EXAMPLE.findall((FOLDER / "gallery.md").read_text("utf-8")):
        exec(code, names)
        if picture:
            plt.savefig(FOLDER / picture, dpi=90, metadata={"Software": None})
        plt.close("all")
