"""Timetables other than GTFS. Each reader gives a `Listing`, and `one_day` makes the shared `Timetable` of it."""
