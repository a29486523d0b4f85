import pytest
from notebooks import write_notebook

PARAMETERS = """
x = 1  # a number
label = "plain"  # some text
sizes = [1, 2]  # a list
log = ""  # a folder in which each start of a run leaves a file
output_dir = None  # where to write
"""
# Negative x selects a fault. A run with x = 100 or more waits while the file "hold" exists.
BODY = """
import json, os, pathlib, sys, time
if log:
    pathlib.Path(log, f"{x}-{os.getpid()}").touch()
if x == -1:
    raise RuntimeError("<b>no</b>, " + label)
if x == -2:
    os._exit(1)
while x == -3 or (x >= 100 and pathlib.Path(log, "hold").exists()):
    time.sleep(0.05)
out = pathlib.Path(output_dir)
(out / "table1.csv").write_text(f"x,square\\n0,{x * x}\\n")
facts = {"square": x * x, "python": sys.executable, "threads": os.environ["OPENBLAS_NUM_THREADS"]}
(out / "results.json").write_text(json.dumps(facts | {"label": label, "sizes": sizes}))
"""


@pytest.fixture
def notebook(tmp_path):
    return write_notebook(tmp_path / "mine.ipynb", PARAMETERS, BODY)


@pytest.fixture
def log(tmp_path):
    (tmp_path / "log").mkdir()
    return tmp_path / "log"
