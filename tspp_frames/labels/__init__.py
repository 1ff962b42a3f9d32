"""When two labels are one, their order, and what their words say."""
