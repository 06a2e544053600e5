"""The paper's formulas, the Dirichlet mixture and its exact risk. Private."""
