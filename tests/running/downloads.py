"""Real tables of times, and the days on which each is predicted blind."""

from railcap_core import commands

TRIALS = {
    "Israel": ("israel_2013-01.csv.gz", None, "2013-01-02", "2013-01-02"),
    "Darwin": ("darwin_2019-0?.csv.gz", None, "2019-07-01", None),
    "Berlin": ("berlin_sbahn_2025-09.csv.gz", "Europe/Berlin", None, None),
    "HSP": ("hsp_2024.csv.gz", None, None, None),
}


def trial(data, store, name):
    """The reports of the load and of the prediction."""
    files, zone, first, last = TRIALS[name]
    loaded = commands.load_running(store, data / "running" / files, timezone=zone)
    return loaded, commands.predict_paths(store, from_date=first, to_date=last)
