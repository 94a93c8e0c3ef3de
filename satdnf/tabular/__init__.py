"""A wing: trained models, and rules over rows of features. The centre never imports it."""
