"""Tables and saved results, to and from files. Private."""
