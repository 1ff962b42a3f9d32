"""Every kind of note, and its wording. No other code writes or searches a note."""
