from tests.documents import blank_pictures, report  # noqa: F401
