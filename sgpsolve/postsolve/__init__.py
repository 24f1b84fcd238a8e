"""From a verdict to a result: prices, sensitivities, warnings and advice."""
