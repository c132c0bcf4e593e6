"""Runs the README's Python examples, and its shell examples that call the installed commands."""

import re
import subprocess
import sys
from pathlib import Path

root = Path(__file__).resolve().parent.parent
Path("data").symlink_to(root / "data")
examples = [
    ([sys.executable, "-c"] if language == "python" else ["bash", "-euc"], text)
    for language, text in re.findall(r"```(\w+)\n(.*?)```", (root / "README.md").read_text(), re.S)
    if language == "python" or (language == "sh" and text.startswith("contraflow"))
]
assert len(examples) >= 3
for interpreter, text in examples:
    subprocess.run([*interpreter, text], check=True)
# The package must bring what xarray needs for its files.
copy = "import xarray; xarray.open_dataset('scan.h5').to_netcdf('scan.nc')"
subprocess.run([sys.executable, "-c", copy], check=True)
print(f"{len(examples)} examples of the README ran")
