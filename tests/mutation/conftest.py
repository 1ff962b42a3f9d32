# These files hold no tests, and need the `mutation` extra to be imported.
collect_ignore_glob = ["*.py"]
