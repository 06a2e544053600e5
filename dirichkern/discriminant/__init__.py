"""Classes, Tromp maps and curves, and the scikit-learn adapter. Private."""
