"""Build RailCap's products.

python build/make.py addin        dist/RailCap.xlam
python build/make.py installer    dist/RailCap-Setup-<version>.exe, on Windows or under wine
python build/make.py templates    the workbooks in templates/
python build/make.py reference    docs/reference.md
python build/make.py interface    the record of public names that the tests hold the program to
"""

import argparse
import json
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(ROOT))  # build this checkout, whichever one is installed


def _describe(product: str) -> Path:
    import interface
    import reference

    if product == "reference":
        path, text = ROOT / "docs/reference.md", reference.reference()
    else:
        path = ROOT / "tests/compatibility/interface.json"
        recorded, now = json.loads(path.read_text("utf-8")), interface.record()
        text = json.dumps({part: recorded.get(part, {}) | now[part] for part in now}, indent=1) + "\n"
    path.write_text(text, encoding="utf-8", newline="\n")
    return path


def main() -> None:
    import installer
    from railcap_core.errors import RailCapError
    from xl_addin.areas import TEMPLATES

    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("product", choices=["addin", "installer", "templates", "reference", "interface"])
    parser.add_argument("--dist", type=Path, default=ROOT / "dist", help="where the output goes")
    parser.add_argument("--sign", default="", metavar="COMMAND", help="signs the program whose path is added to it")
    parser.add_argument("--addin", type=Path, metavar="FILE", help="pack this add-in, such as a signed one")
    parser.add_argument("--quick", action="store_true", help="compress less: a larger installer, sooner")
    options = parser.parse_args()
    dist = options.dist.resolve()
    try:
        if options.product == "templates":
            made = [ROOT / "templates" / template.file for template in TEMPLATES]
            for path, template in zip(made, TEMPLATES, strict=True):
                path.write_bytes(template.make().xlsx_bytes())  # not `save`, which could leave a backup here
        elif options.product in ("reference", "interface"):
            made = [_describe(options.product)]
        elif options.product == "addin":
            made = [installer.write_addin(dist)]
        else:
            made = [installer.build(dist, addin=options.addin, sign=options.sign, quick=options.quick)]
    except RailCapError as fault:
        sys.exit(str(fault))
    for path in made:
        print(f"Wrote {path}")


if __name__ == "__main__":
    main()
