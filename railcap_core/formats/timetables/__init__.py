"""Timetables other than GTFS. Each reader gives a `TrainList`, and `one_day` makes the shared `Timetable` of it."""
