"""The one model that every source gives and every method uses: a timetable, and the infrastructure that it runs on."""
