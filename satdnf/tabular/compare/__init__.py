"""The stages of a comparison that only models and rules over features need."""
