"""Serves the demo from an installed Tablero, and checks that nothing is missing from it.

    python -m tests.system.installed ENVIRONMENT [--plan]

With --plan it also waits for the kernels to compile and the worker to plan the demo.
"""

import re
import sys
import tempfile
from pathlib import Path

from tests.support.servers import Server, environment
from tests.support.visitor import Visitor
from tests.support.waiting import until

CHECKOUT = Path(__file__).parents[2]
COMPILING_SECONDS = 1200


def check_files(package):
    for folder in ("static", "templates"):
        for source in (CHECKOUT / folder).rglob("*.*"):
            assert (package / source.relative_to(CHECKOUT)).is_file(), f"{source} is left out"
    for source in CHECKOUT.glob("tablero/locale/*/*/*.po"):
        compiled = package.parent / source.relative_to(CHECKOUT).with_suffix(".mo")
        assert compiled.is_file(), f"{source} is not compiled"


def check_pages(server):
    spanish = Visitor(server.url).get("/login/", headers={"Accept-Language": "es"})
    assert '<html lang="es"' in spanish.text
    assert "<h1>Sign in</h1>" not in spanish.text
    planner = Visitor(server.url).sign_in("planner", server.logins["planner"])
    for path in ("/", "/orders/", "/schedule/", "/display/", "/api/docs/"):
        page = planner.get(path)
        page.raise_for_status()
        assets = re.findall(r'(?:src|href)="(/static/[^"#]+)', page.text)
        assert assets, path
        for asset in set(assets):
            planner.get(asset).raise_for_status()
    return planner


def main(prefix, plan):
    check_files(next(prefix.glob("lib/*/site-packages/tablero")))
    with tempfile.TemporaryDirectory() as folder:
        home = Path(folder)
        # With no data folder named, it must choose the user's own.
        variables = environment(home, TABLERO_DATA_DIR="", XDG_DATA_HOME=folder, PYTHONPATH="")
        server = Server(["--demo"], home / "serve.log", variables, [prefix / "bin/tablero"])
        try:
            planner = check_pages(server.start().ready())
            assert (home / "tablero/tablero.sqlite3").is_file()
            if plan:
                until(lambda: server.health()["plan"]["current"], "a plan", COMPILING_SECONDS, 1)
                assert planner.api("GET", "plans/current/")["operations"] > 10_000
                assert "is compiling the solver" in server.log
            assert "Traceback" not in server.log
        except BaseException:
            print(server.log)
            raise
        finally:
            server.stop()
    print(f"The {prefix.name} installation serves the demo.")


if __name__ == "__main__":
    main(Path(sys.argv[1]), "--plan" in sys.argv)
