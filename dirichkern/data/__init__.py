"""Users' tables and files, as validated compositions. Nothing here knows a kernel."""
