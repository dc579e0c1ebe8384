"""Record what ArviZ reads from an export. From this folder: python read_arviz.py"""

import json
from pathlib import Path

import arviz

posterior = arviz.from_json("draws.json").posterior
read = {name: draws.transpose("chain", "draw").values.tolist() for name, draws in posterior.items()}
Path("arviz.json").write_text(json.dumps(read) + "\n")
