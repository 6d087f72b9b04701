"""The verbs that concern Excel, added to the core's command line."""

import typer

from railcap_core.cli import app, main

__all__ = ["main"]

addin = typer.Typer(no_args_is_help=True, help="Add RailCap to Excel, or take it out.")
app.add_typer(addin, name="addin")


@addin.command()
def install() -> None:
    """Make Excel load the RailCap tab and functions, for this user."""
    from xl_addin import installation, xlam

    print(f"Excel will load {installation.install(xlam.xlam_bytes)} when it next starts.")


@addin.command()
def remove() -> None:
    """Stop Excel from loading RailCap. Other add-ins and your workbooks are left alone."""
    from xl_addin import installation

    print("Excel will no longer load RailCap." if installation.remove() else "Excel was not set to load this RailCap.")


@app.command()
def doctor() -> None:
    """Check the installation, and say what to do about anything wrong."""
    from xl_addin.doctor import examine

    findings = examine()
    print(*findings, sep="\n")
    raise typer.Exit(2 if any(finding.remedy for finding in findings) else 0)
