"""(α, q) = G·a + C·s(ω), with the plan's tables for G and C."""
