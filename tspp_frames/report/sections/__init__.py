"""The sections of a report. Each gives what the study can fill, which may be nothing."""
