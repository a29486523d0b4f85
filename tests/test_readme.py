import re

from notebooks import ROOT


def test_the_example_prints_what_the_readme_says(capsys):
    code, printed = re.search(
        r"```python\n(.*?)```\s*```text\n(.*?)```", (ROOT / "README.md").read_text("utf-8"), re.S
    ).groups()
    exec(code, {})
    assert capsys.readouterr().out == printed
