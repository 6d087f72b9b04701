"""From a report to a new .xlsx."""
